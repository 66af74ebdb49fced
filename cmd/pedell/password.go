package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/term"

	"pedell/registry"
)

type personPasswordCommand struct {
	named
	PasswordStdin bool `hidden:"" help:"Accepted as in add; the password always comes from standard input."`
}

func (c *personPasswordCommand) Run(e *env) error {
	password, err := readPassword(e)
	if err != nil {
		return err
	}
	return withPerson(e, func(r *registry.Registry) (*registry.Person, error) {
		return r.SetPassword(e.ctx, operator(), c.Username, password)
	})
}

// readPassword reads one line. On a terminal it asks, and does not echo.
func readPassword(e *env) (string, error) { return readSecret(e, "password") }

func readSecret(e *env, what string) (string, error) {
	read := func() (string, error) { return bufio.NewReader(io.LimitReader(e.stdin, 64<<10)).ReadString('\n') }
	if fd := int(e.stdin.Fd()); term.IsTerminal(fd) {
		state, err := term.MakeRaw(fd)
		if err != nil {
			return "", err
		}
		defer term.Restore(fd, state) //nolint:errcheck // there is nothing left to try
		read = func() (string, error) {
			return term.NewTerminal(struct {
				io.Reader
				io.Writer
			}{e.stdin, e.stderr}, "").ReadPassword(strings.ToUpper(what[:1]) + what[1:] + ": ")
		}
	}
	line, err := read()
	if err != nil && !errors.Is(err, io.EOF) {
		return "", fmt.Errorf("reading the %s: %w", what, err)
	}
	password := strings.TrimPrefix(strings.TrimRight(line, "\r\n"), "\uFEFF")
	if password == "" {
		return "", fmt.Errorf("there is no %s on standard input", what)
	}
	return password, nil
}
