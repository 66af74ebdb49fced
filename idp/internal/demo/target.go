package demo

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"pedell/idp/internal/web"
)

const phoneBookPath = Path + "/phone-book"

// PhoneBook is an application that the registry supplies by a webhook. It knows only what it is sent.
type PhoneBook struct {
	secret string

	mu      sync.Mutex
	entries []listing // the latest change first
}

type listing struct {
	ID         string              `json:"id"`
	Username   string              `json:"username"`
	Active     bool                `json:"active"`
	Attributes map[string][]string `json:"attributes"`
}

// NewPhoneBook returns one that is empty.
func NewPhoneBook() *PhoneBook {
	return &PhoneBook{secret: base64.StdEncoding.EncodeToString([]byte(rand.Text()))}
}

// Settings make it a target of the site at url.
func (b *PhoneBook) Settings(url string) []byte {
	return fmt.Appendf(nil, `targets:
  phone-book:
    webhook: %q
    secret: %q
    roles: [faculty, staff]
    attributes: [displayName, ou, telephoneNumber]
`, url+phoneBookPath, b.secret)
}

// Routes adds the webhook, and the page that shows what it has brought.
func (b *PhoneBook) Routes(mux *http.ServeMux, pages *web.Web) {
	mux.HandleFunc("POST "+phoneBookPath, func(w http.ResponseWriter, r *http.Request) {
		if err := b.receive(r); err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
		}
	})
	mux.HandleFunc("GET "+phoneBookPath, func(w http.ResponseWriter, r *http.Request) {
		pages.Render(w, r, http.StatusOK, web.AppPage{
			Shell: web.Shell{
				Area: "Demo", HomeURL: Path, EnglishOnly: true, Back: web.Link{Text: "Pedell demo", URL: Path}, Title: "Phone book",
				Lead:    "This application gets the staff by a signed webhook. Change or suspend someone in the console, and a second later they are at the top.",
				Actions: web.Actions{{Text: "Reload", URL: phoneBookPath}},
			},
			Blocks: []web.Block{b.table()},
		})
	})
}

func (b *PhoneBook) receive(r *http.Request) error {
	const maxEvent = 1 << 20
	body, err := io.ReadAll(io.LimitReader(r.Body, maxEvent))
	if err != nil {
		return err
	}
	verifier, err := standardwebhooks.NewWebhook(b.secret)
	if err != nil {
		return err
	}
	if err := verifier.Verify(body, r.Header); err != nil {
		return err
	}
	var event struct {
		Type string  `json:"type"`
		Data listing `json:"data"`
	}
	if err := json.Unmarshal(body, &event); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.entries = slices.DeleteFunc(b.entries, func(l listing) bool { return l.ID == event.Data.ID })
	if event.Type == "person.updated" {
		b.entries = slices.Insert(b.entries, 0, event.Data)
	}
	return nil
}

func (b *PhoneBook) table() web.Table {
	b.mu.Lock()
	defer b.mu.Unlock()
	table := web.Table{
		Caption: "Staff", Empty: "Nothing has arrived yet.",
		Columns: []web.Column{{Title: "Name"}, {Title: "Username"}, {Title: "Unit"}, {Title: "Phone"}, {Title: "State"}},
	}
	for _, l := range b.entries {
		cell := func(name string) web.Value { return web.Value{Text: strings.Join(l.Attributes[name], ", ")} }
		state := "Disabled"
		if l.Active {
			state = "Active"
		}
		table.Rows = append(table.Rows, web.Row{Cells: []web.Value{cell("displayName"), {Text: l.Username}, cell("ou"), cell("telephoneNumber"), {Text: state}}})
	}
	return table
}
