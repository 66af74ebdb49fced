package delivery

import (
	"context"
	"regexp"
	"slices"
	"sync"
)

// mailboxSize is how many messages a Mailbox keeps.
const mailboxSize = 200

// Mailbox is a [Sender] that keeps the latest messages in memory. The zero value is ready for use.
type Mailbox struct {
	mu       sync.Mutex
	messages []Message
}

// Send implements Sender.
func (b *Mailbox) Send(_ context.Context, batch []Message) []error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.messages = append(b.messages, batch...)
	b.messages = slices.Delete(b.messages, 0, max(0, len(b.messages)-mailboxSize))
	return make([]error, len(batch))
}

// Messages returns what it holds, oldest first.
func (b *Mailbox) Messages() []Message {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.messages)
}

// Take is Messages, and empties the box.
func (b *Mailbox) Take() []Message {
	b.mu.Lock()
	defer b.mu.Unlock()
	taken := b.messages
	b.messages = nil
	return taken
}

// The last line of every mail is the site's own address, which is not what the mail leads to.
var linkLine = regexp.MustCompile(`(?m)^(https?://\S+)\n\n`)

// Link returns the address that the message asks its reader to open, or "".
func (m Message) Link() string {
	if found := linkLine.FindStringSubmatch(m.Body); found != nil {
		return found[1]
	}
	return ""
}
