package main

import (
	"bufio"
	"errors"
	"io"
	"os"
	"os/exec"
	"os/user"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"
)

func TestHelpAndTheManPageGiveEachArgumentAndFlag(t *testing.T) {
	t.Parallel()
	var man, help strings.Builder
	must(t, manPageCommand{}.Run(&env{stdout: &man, stderr: io.Discard}))
	parser := newParser(new(commands), &help, &help)
	parser.Exit = func(int) {}
	kebabCase := regexp.MustCompile(`^[a-z0-9]+(-[a-z0-9]+)*$`)
	for _, command := range parser.Model.Leaves(true) {
		words := commandWords(command)
		if slices.Contains([]string{"create", "new", "get", "edit", "update", "modify", "delete"}, command.Name) {
			t.Errorf("%q does not use the verbs of docs/architecture.md", words)
		}
		help.Reset()
		_, _ = parser.Parse(append(strings.Fields(words), "--help")) // it goes on to miss what is required
		_, section, _ := strings.Cut(man.String(), `\fBpedell `+roff(words)+`\fR`)
		section, _, _ = strings.Cut(section, "\n.RE\n")
		values := slices.Clone(command.Positional)
		for above := command; above.Type == kong.CommandNode; above = above.Parent {
			for _, flag := range above.Flags {
				if !flag.Hidden {
					values = append(values, flag.Value)
				}
			}
		}
		for _, v := range values {
			if !strings.Contains(help.String(), v.Name) || !strings.Contains(section, roff(v.Summary())) {
				t.Errorf("the help or the man page of %q lacks %s", words, v.Summary())
			}
			for _, name := range append(v.EnumSlice(), v.Name) {
				if v.Flag != nil && name != "" && !kebabCase.MatchString(name) {
					t.Errorf("%q of %q is not in kebab case", name, words)
				}
			}
		}
	}
}

func TestTheSiteIsTheFlagsElseTheEnvironmentsElseTheCurrentFolder(t *testing.T) {
	dirs := map[string]string{}
	for _, name := range []string{"flag", "environment", "current"} {
		dirs[name] = t.TempDir()
		must(t, writeSite(dirs[name], "entity_id: urn:example:"+name))
	}
	t.Chdir(dirs["current"])
	t.Setenv("PEDELL_SITE", dirs["environment"])
	expect(t, 0, on(dirs["flag"], "metadata show"), "urn:example:flag")
	expect(t, 0, []string{"metadata", "show"}, "urn:example:environment")
	must(t, os.Unsetenv("PEDELL_SITE"))
	expect(t, 0, []string{"metadata", "show"}, "urn:example:current")
}

func TestTheAuditTrailNamesTheSystemsUser(t *testing.T) {
	dir := t.TempDir()
	must(t, writeSite(dir, ""))
	me, err := user.Current()
	must(t, err)
	for sudoer, want := range map[string]string{"": me.Username, "olga": "olga"} {
		t.Setenv("SUDO_USER", sudoer)
		expect(t, 0, on(dir, "group set lab"+sudoer))
		expect(t, 0, on(dir, "audit --limit 1"), " cli:"+regexp.QuoteMeta(want)+" ")
	}
	expect(t, 0, on(dir, "audit --json"), `"time": "\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)"`)
}

func TestTheLogGoesToStandardError(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, writeSite(dir, "listen: 127.0.0.1:0"))
	server := exec.CommandContext(t.Context(), os.Args[0], on(dir, "serve")...)
	server.Env = append(os.Environ(), asCommand+"=1")
	log, input, err := os.Pipe()
	must(t, err)
	defer log.Close()
	must(t, log.SetReadDeadline(time.Now().Add(time.Minute)))
	server.Stderr = input
	must(t, errors.Join(server.Start(), input.Close()))
	p := &process{server, t, bufio.NewScanner(log)}
	p.await("msg=listening")
	p.signal(os.Interrupt)
	must(t, p.Wait())
}

func TestARepeatedFlagReplacesTheWholeList(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, writeSite(dir, ""))
	expect(t, 0, on(dir, "person add ada --given-name Ada --family-name Lind --role staff --mail-alias a@example.org"))
	expect(t, 0, on(dir, "person change ada --mail-alias b@example.org --mail-alias c@example.org --json"),
		`aliases": \[\s+"b@example.org",\s+"c@example.org"\s+\]`)
}
