package delivery

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/wneessen/go-mail"

	"pedell/registry"
)

// A reply is a server's refusal of one message.
type reply struct {
	step mail.SendErrReason
	code int
	// status is the enhanced code of RFC 3463, such as 5.1.1, if there is one.
	status string
	text   string
}

var enhancedStatus = regexp.MustCompile(`\b[45]\d\d[ "-]+([45]\.\d+\.\d+)\b`)

func newReply(failure *mail.SendError) *reply {
	r := &reply{step: failure.Reason, code: failure.ErrorCode()}
	r.text, _, _ = strings.Cut(failure.Error(), ", affected ")
	// go-mail reads the status only if the server has announced such codes, and many do not.
	if found := enhancedStatus.FindStringSubmatch(r.text); found != nil {
		r.status = found[1]
	}
	return r
}

func (r *reply) Error() string { return r.text }

func (r *reply) summary() string {
	return strings.TrimSpace(fmt.Sprintf("%s: %d %s", r.step, r.code, r.status))
}

// Is makes a final refusal a [registry.ErrRejected].
func (r *reply) Is(target error) bool { return target == registry.ErrRejected && r.final() }

// final reports whether the refusal is permanent and about this recipient or message. Servers put
// off until RCPT what they have against us as a client or sender, which an operator can mend.
func (r *reply) final() bool {
	const permanent, loginRequired = 500, 530
	switch {
	case r.code < permanent || r.code == loginRequired:
		return false
	case r.step != mail.ErrSMTPRcptTo:
		return r.step == mail.ErrSMTPDataClose
	case r.status == "":
		return !aboutUs.MatchString(anyAddress.ReplaceAllString(r.text, ""))
	}
	return !strings.HasPrefix(r.status, "5.7.") && r.status != "5.1.7" && r.status != "5.1.8"
}

// aboutUs finds such a refusal among those of servers that give no status, as Exim does not.
var aboutUs = regexp.MustCompile(`(?i)relay|sender|authenticat`)
