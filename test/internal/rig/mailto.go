//go:build interop

package rig

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"testing"
)

// AwaitLink waits for a mail to an address with a link that holds part, and returns that link.
func (m *MailServer) AwaitLink(t testing.TB, to, part string) (link string) {
	t.Helper()
	pattern := regexp.MustCompile(`http\S+` + regexp.QuoteMeta(part) + `\S*`)
	Eventually(t, func() error {
		files, err := filepath.Glob(filepath.Join(m.dir, "*.json"))
		Check(t, err)
		for _, file := range files {
			var mail Mail
			Check(t, json.Unmarshal(ReadFile(t, file), &mail))
			if link = pattern.FindString(mail.Body); link != "" && slices.Contains(mail.To, to) {
				return nil
			}
		}
		return fmt.Errorf("none of %d mails is to %s and has a link with %s", len(files), to, part)
	})
	return link
}
