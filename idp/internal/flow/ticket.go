package flow

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"

	"pedell/idp/internal/keys"
	"pedell/registry"
)

// A ticket is the state of one sign-in. It is sealed, and holds nothing secret or personal but
// what the service sent.
type ticket struct {
	Request
	// Proof is that of the sign-in that was made for this request.
	Proof string `json:"proof,omitempty"`
	// Return is the route of ours that a sign-in without a service leads to.
	Return string `json:"return,omitempty"`
	Errand errand `json:"errand,omitempty"`
	// Skipped says that the person goes on without a second factor that the service would like.
	Skipped bool `json:"skipped,omitempty"`
}

const ticketParameter = "r"

// Tickets beyond this size are compressed. They hold a long RelayState in base64, and proxies
// refuse long addresses.
const plainTicketSize = 1 << 10

func pack[T ticket | logoutTicket | trip](t *T) []byte {
	plain, _ := json.Marshal(t) // its State was made by json.Marshal too
	if len(plain) <= plainTicketSize {
		return plain
	}
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(plain) // writing to memory cannot fail
	_ = w.Close()
	return packed.Bytes()
}

func seal[T ticket | logoutTicket | trip](sealer *keys.Sealer, t *T) string {
	return base64.RawURLEncoding.EncodeToString(sealer.Seal(pack(t)))
}

// unseal unpacks only what pack made, as the seal has shown, so it needs no limit.
func unseal[T ticket | logoutTicket | trip](sealer *keys.Sealer, text string, t *T) error {
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err == nil {
		data, err = sealer.Open(data)
	}
	if err != nil {
		return err
	}
	var plain io.Reader = bytes.NewReader(data)
	if !bytes.HasPrefix(data, []byte("{")) {
		if plain, err = zlib.NewReader(plain); err != nil {
			return err
		}
	}
	return json.NewDecoder(plain).Decode(t)
}

// ErrStale is the failure of a request that is too old to answer.
var ErrStale = errors.New("stale request")

// address returns the link to one of the flow's paths for this sign-in.
func (s *step) address(path string) string {
	if s.exchange == nil && s.ticket.Return == "" {
		return s.Web.Path(path)
	}
	return s.Web.Path(path) + "?" + ticketParameter + "=" + seal(s.Sealer, &s.ticket)
}

func (s *step) redirect() {
	http.Redirect(s.w, s.r, s.address(signInPath), http.StatusSeeOther)
}

// open resumes the sign-in of a ticket. Without one, the person signs in to this site itself.
func (s *step) open(text string) error {
	if text == "" {
		return nil
	}
	err := unseal(s.Sealer, text, &s.ticket)
	if err == nil && s.ticket.Return != "" {
		return nil
	}
	protocol := s.Protocols[s.ticket.Protocol]
	if err != nil || protocol == nil {
		return fmt.Errorf("%w: the address is cut off, altered or from another site", ErrStale)
	}
	s.speak()
	if s.exchange, err = protocol.Resume(s.r.Context(), s.ticket.Request); err != nil {
		return err
	}
	if s.Now().Sub(s.ticket.Issued) > registry.RequestLifetime {
		return fmt.Errorf("%w: it was made more than %v ago", ErrStale, registry.RequestLifetime)
	}
	return nil
}
