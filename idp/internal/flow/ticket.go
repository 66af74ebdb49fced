package flow

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"pedell/registry"
)

// A ticket is the state of one sign-in. It is sealed, and holds nothing secret or personal but
// what the service sent.
type ticket struct {
	Request
	// Proof is the session that was opened for this request.
	Proof string `json:"proof,omitempty"`
}

const ticketParameter = "r"

// ErrStale is the failure of a request that is too old to answer.
var ErrStale = errors.New("stale request")

// address returns the link to one of the flow's paths for this sign-in.
func (s *step) address(path string) string {
	if s.exchange == nil {
		return s.Web.Path(path)
	}
	plain, _ := json.Marshal(s.ticket) // its State was made by json.Marshal too
	return s.Web.Path(path) + "?" + ticketParameter + "=" + base64.RawURLEncoding.EncodeToString(s.Sealer.Seal(plain))
}

func (s *step) redirect() {
	http.Redirect(s.w, s.r, s.address(signInPath), http.StatusSeeOther)
}

// open resumes the sign-in of a ticket. Without one, the person signs in to this site itself.
func (s *step) open(text string) error {
	if text == "" {
		return nil
	}
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err == nil {
		data, err = s.Sealer.Open(data)
	}
	if err == nil {
		err = json.Unmarshal(data, &s.ticket)
	}
	protocol := s.Protocols[s.ticket.Protocol]
	if err != nil || protocol == nil {
		return fmt.Errorf("%w: the address is cut off, altered or from another site", ErrStale)
	}
	if s.exchange, err = protocol.Resume(s.r.Context(), s.ticket.Request); err != nil {
		return err
	}
	if s.Now().Sub(s.ticket.Issued) > registry.RequestLifetime {
		return fmt.Errorf("%w: it was made more than %v ago", ErrStale, registry.RequestLifetime)
	}
	return nil
}
