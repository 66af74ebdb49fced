package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"pedell/idp"
	"pedell/registry"
)

// asCommand makes the test binary be pedell, for the tests that need a process to signal.
const asCommand = "PEDELL_TEST_AS_COMMAND"

func TestMain(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		main()
	}
	recordJSONTypes()
	m.Run()
}

// initFiles are what init writes. New keys take seconds, so all sites of the tests share them.
var initFiles = sync.OnceValues(func() (map[string][]byte, error) {
	dir, err := os.MkdirTemp("", "pedell-test-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	made, err := idp.Init(dir, idp.InitOptions{URL: "https://idp.example.org", Scope: "example.org"})
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	for _, name := range made.Files {
		if files[name], err = os.ReadFile(filepath.Join(dir, name)); err != nil {
			return nil, err
		}
	}
	return files, nil
})

func writeFile(name string, data []byte) error {
	return errors.Join(os.MkdirAll(filepath.Dir(name), 0o700), os.WriteFile(name, data, 0o600))
}

// writeSite makes dir a new site, with settings merged over those of init.
func writeSite(dir, settings string) error {
	files, err := initFiles()
	for name, data := range files {
		err = errors.Join(err, writeFile(filepath.Join(dir, name), data))
	}
	return errors.Join(err, writeFile(filepath.Join(dir, "conf.d", "0.yaml"), []byte(settings)))
}

// A transcript is the state of one script of testdata/script. Its folder is a site, to which the
// script's own files add. Beyond testscript's commands it has:
//
//	pedell ARGS             must exit with 0 or, after "!", with 1
//	misuse ARGS             must exit with 2, and print nothing on standard output
//	typing TEXT             gives the next command a line of standard input
//	capture NAME REGEXP     sets a variable to the first group's match in standard output
//	webhook STATUS          points the target wiki at a server that answers with this status
//	signin USER PASSWORD    signs in, at the server if there is one; after "!", prints the refusal
//	join USER PASSWORD C I  asks to join a community through an institution, or with a new one; prints the request's id
//	enrol USER PASSWORD     adds an authenticator app
//	link USER PASSWORD H ID links the account ID of the home organisation H
//	sms                     prints the number and the code of each text message that is due
//
// $TODAY, $YESTERDAY and $IN7DAYS are in the site's zone.
type transcript struct {
	server *idp.Server // nil without one
	input  string
	// rehearse, if set, gets each command before it is run.
	rehearse rehearsal
}

type rehearsal func(ts *testscript.TestScript, input string, args []string)

// zone is one in which it is about noon, so that no script runs across midnight.
var zone = fmt.Sprintf("Etc/GMT%+d", time.Now().UTC().Hour()-12)

func TestScriptsWithServer(t *testing.T) { runScripts(t, true, nil, nil) }

// runScripts runs every script. Each gets a database of its own from database, unless that is nil.
func runScripts(t *testing.T, served bool, database func() string, rehearse rehearsal) {
	location, err := time.LoadLocation(zone)
	if err != nil {
		t.Fatal(err)
	}
	state := func(ts *testscript.TestScript) *transcript { return ts.Value("transcript").(*transcript) }
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(e *testscript.Env) (err error) {
			today := registry.DateOf(time.Now(), location)
			e.Setenv("TODAY", string(today))
			e.Setenv("YESTERDAY", string(today.Add(-1)))
			e.Setenv("IN7DAYS", string(today.Add(7)))
			settings := "time_zone: " + zone + "\n"
			if database != nil {
				settings += fmt.Sprintf("database: %q\n", database())
			}
			s := &transcript{rehearse: rehearse}
			e.Values["transcript"] = s
			if err := writeSite(e.WorkDir, settings); err != nil || !served {
				return err
			}
			// It holds the store but does not Serve, so no mail leaves while a script looks at the outbox.
			if s.server, err = idp.NewServer(context.Background(), e.WorkDir, idp.Options{}); err == nil {
				e.Defer(func() { s.server.Close() })
			}
			return err
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"pedell": func(ts *testscript.TestScript, neg bool, args []string) {
				state(ts).run(ts, map[bool]int{true: exitFailed}[neg], args)
			},
			"misuse":  func(ts *testscript.TestScript, _ bool, args []string) { state(ts).run(ts, exitUsage, args) },
			"typing":  func(ts *testscript.TestScript, _ bool, args []string) { state(ts).input = args[0] + "\n" },
			"signin":  func(ts *testscript.TestScript, neg bool, args []string) { state(ts).signIn(ts, neg, args[0], args[1]) },
			"capture": capture,
			"join":    join,
			"enrol":   enrol,
			"link":    linkHome,
			"sms":     readSMS,
			"webhook": webhook,
		},
	})
}

// runTyping runs a command that finds input on standard input.
func runTyping(ts *testscript.TestScript, input string, args []string, stdout, stderr io.Writer) int {
	stdin, typed, err := os.Pipe()
	ts.Check(err)
	defer stdin.Close()
	_, err = typed.WriteString(input)
	ts.Check(errors.Join(err, typed.Close()))
	return run(context.Background(), args, stdin, stdout, stderr)
}

func (s *transcript) run(ts *testscript.TestScript, want int, args []string) {
	// Scripts share the process and its working folder, so their files need whole paths.
	for i, arg := range args {
		if info, err := os.Stat(ts.MkAbs(arg)); err == nil && info.Mode().IsRegular() {
			args[i] = ts.MkAbs(arg)
		}
	}
	args = append([]string{"--site", ts.Getenv("WORK")}, args...)
	if s.rehearse != nil && want != exitUsage {
		s.rehearse(ts, s.input, args)
	}
	var stdout, stderr strings.Builder
	got := runTyping(ts, s.input, args, &stdout, &stderr)
	s.input = ""
	fmt.Fprint(ts.Stdout(), stdout.String())
	fmt.Fprint(ts.Stderr(), stderr.String())
	switch {
	case got != want:
		ts.Fatalf("exit status %d, want %d", got, want)
	case got != 0 && !strings.Contains(stderr.String(), "pedell: "):
		ts.Fatalf("the failure gives no reason")
	case got == exitUsage && stdout.Len() > 0:
		ts.Fatalf("wrong usage wrote to standard output")
	}
}

func (s *transcript) signIn(ts *testscript.TestScript, refused bool, username, password string) {
	var site *idp.Site
	var err error
	if s.server != nil {
		site = s.server.Site()
	} else {
		site, err = idp.Open(context.Background(), ts.Getenv("WORK"), idp.Options{})
		ts.Check(err)
		defer site.Close()
	}
	_, err = site.Registry().Authenticate(context.Background(), registry.Attempt{Username: username, Password: password})
	if (err != nil) != refused {
		ts.Fatalf("signing in gave %v", err)
	}
	fmt.Fprintf(ts.Stderr(), "%T: %[1]v\n", err)
}

func capture(ts *testscript.TestScript, _ bool, args []string) {
	found := regexp.MustCompile("(?m)" + args[1]).FindStringSubmatch(ts.ReadFile("stdout"))
	if found == nil {
		ts.Fatalf("no match for %#q in standard output", args[1])
	}
	ts.Setenv(args[0], found[1])
}
