//go:build interop

package rig

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

// A MailServer is aiosmtpd. It refuses recipients at unknown.test.
type MailServer struct {
	Address
	dir string
}

// Mail is a mail as Python's email package has decoded it.
type Mail struct {
	// From and To are the envelope's, and Port the one that the connection came from.
	From   string
	To     []string
	Port   int
	Header map[string]string
	Body   string
}

// NewMailServer picks the server's address, at which nothing answers yet.
func NewMailServer(t testing.TB) *MailServer {
	t.Helper()
	return &MailServer{Address: NewAddress(t, ""), dir: t.TempDir()}
}

// Start runs the server until the test ends. The arguments follow PORT in test/peers/smtp-server.py.
func (m *MailServer) Start(t testing.TB, args ...string) {
	t.Helper()
	cmd := exec.Command("/usr/bin/python3",
		slices.Concat([]string{Path("test/peers/smtp-server.py"), m.dir, strconv.Itoa(m.Port)}, args)...)
	log := new(logBuffer)
	cmd.Stderr = log
	out, err := cmd.StdoutPipe()
	Check(t, err)
	Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // it has nothing to save
		_ = cmd.Wait()
		showIfFailed(t, "aiosmtpd", log.String())
	})
	if !bufio.NewScanner(out).Scan() {
		t.Fatal("the mail server did not start. If a program is missing, `make peers` installs it.")
	}
}

// Await waits until the server has taken that many mails, and returns them in order.
func (m *MailServer) Await(t testing.TB, count int) []Mail {
	t.Helper()
	var files []string
	Eventually(t, func() error {
		if files, _ = filepath.Glob(filepath.Join(m.dir, "*.json")); len(files) != count {
			return fmt.Errorf("the server has %d mails, not %d", len(files), count)
		}
		return nil
	})
	mails := make([]Mail, count)
	for i, file := range files {
		Check(t, json.Unmarshal(ReadFile(t, file), &mails[i]))
	}
	return mails
}
