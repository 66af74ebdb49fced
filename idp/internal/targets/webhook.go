package targets

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"pedell/attributes"
	"pedell/registry"
)

// webhook posts each change as the Standard Webhooks specification says.
type webhook struct{ endpoint }

func openWebhook(_ context.Context, s Setup) (Driver, error) {
	if s.Target.WebhookPut != nil {
		return xmlWebhook{webhook{newEndpoint(s)}}, nil
	}
	return webhook{newEndpoint(s)}, nil
}

// The names of an event's fields are promises to receivers.
type (
	event[T any] struct {
		Type      string    `json:"type"`
		Timestamp time.Time `json:"timestamp"`
		Data      T         `json:"data"`
	}
	// mention has Username for a person, and otherwise Name.
	mention struct {
		ID       string `json:"id"`
		Username string `json:"username,omitempty"`
		Name     string `json:"name,omitempty"`
	}
	personData struct {
		mention
		PreviousUsername string                       `json:"previous_username,omitempty"`
		Active           bool                         `json:"active"`
		Attributes       map[attributes.Name][]string `json:"attributes"`
		Groups           []string                     `json:"groups"`
		Keys             map[string]string            `json:"keys,omitempty"`
		Unit             string                       `json:"unit,omitempty"`
	}
	groupData struct {
		mention
		Description string    `json:"description,omitempty"`
		Members     []mention `json:"members"`
	}
	removalData struct {
		mention
		Keys map[string]string `json:"keys,omitempty"`
	}
	unitData struct {
		mention
		Parent string `json:"parent,omitempty"`
	}
)

func mentionOf(e Entry) mention {
	if e.Kind == registry.EntryPerson {
		return mention{ID: e.ID, Username: e.Name}
	}
	return mention{ID: e.ID, Name: e.Name}
}

func (w webhook) Put(ctx context.Context, c Change) (string, error) {
	var unit string
	if len(c.Path) > 0 {
		unit = c.Path[len(c.Path)-1].ID
	}
	switch c.Kind {
	case registry.EntryGroup:
		group := groupData{mentionOf(c.TargetEntry), c.Description, make([]mention, len(c.Members))}
		for i, member := range c.Members {
			group.Members[i] = mention{ID: member.ID, Username: member.Name}
		}
		return "", postEvent(ctx, w, c, "updated", group)
	case registry.EntryUnit:
		return "", postEvent(ctx, w, c, "updated", unitData{mentionOf(c.TargetEntry), unit})
	}
	person := personData{
		mention: mentionOf(c.TargetEntry), Active: c.Active, Attributes: c.Attributes, Groups: append([]string{}, c.Groups...), Keys: c.Keys, Unit: unit,
	}
	if person.Attributes == nil {
		person.Attributes = map[attributes.Name][]string{}
	}
	if c.Before != nil && c.Before.Name != c.Name {
		person.PreviousUsername = c.Before.Name
	}
	return "", postEvent(ctx, w, c, "updated", person)
}

func (w webhook) Remove(ctx context.Context, c Change) error {
	return postEvent(ctx, w, c, "removed", removalData{mentionOf(c.TargetEntry), lastKeys(c)})
}

func lastKeys(c Change) map[string]string {
	if c.Before == nil {
		return nil
	}
	return c.Before.Keys
}

func postEvent[T any](ctx context.Context, w webhook, c Change, verb string, data T) error {
	e := event[T]{Type: string(c.Kind) + "." + verb, Data: data}
	timeless, err := json.Marshal(e)
	if err != nil {
		return err
	}
	e.Timestamp = w.now().UTC()
	body, err := json.Marshal(e)
	if err != nil {
		return err
	}
	header := w.login()
	header.Set("Content-Type", "application/json")
	a, err := w.post(ctx, messageID(c, timeless), header, body)
	if err != nil {
		return err
	}
	return w.judge(a)
}

// messageID stays the same over the attempts at one delivery, unless the entry changes in between:
// a receiver that drops repeated ids would lose that change.
func messageID(c Change, content []byte) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s\x00%s", c.Delivery, content))
	return "msg_" + hex.EncodeToString(sum[:16])
}

func (w webhook) post(ctx context.Context, id string, header http.Header, body []byte) (answer, error) {
	now := w.now()
	header.Set(standardwebhooks.HeaderWebhookID, id)
	header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	var signatures []string
	for _, signer := range w.target.WebhookSigners {
		signature, err := signer.Sign(id, now, body)
		if err != nil {
			return answer{}, err
		}
		signatures = append(signatures, signature)
	}
	if signatures != nil {
		header.Set(standardwebhooks.HeaderWebhookSignature, strings.Join(signatures, " "))
	}
	return w.call(ctx, http.MethodPost, w.target.WebhookURL, header, body)
}

func (w webhook) judge(a answer) error {
	switch {
	// All entries go to one address, so these are not about this one.
	case a.status == http.StatusNotFound, a.status == http.StatusGone, a.status == http.StatusMethodNotAllowed:
		return fmt.Errorf("%w: it answers %d %s; check the webhook's address", ErrUnreachable, a.status, http.StatusText(a.status))
	case !a.ok():
		return w.failure(a, string(a.body))
	case !bytes.Contains(a.body, []byte(w.target.WebhookSuccess)):
		return fmt.Errorf("%w: its answer lacks the text of the setting success: %s", registry.ErrRejected, w.excerpt(plainText(a)))
	}
	return nil
}
