package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/alecthomas/kong"
	"github.com/rogpeppe/go-internal/testscript"

	"pedell/idp"
)

var update = flag.Bool("update", false, "rewrite "+promisedJSON)

const promisedJSON = "testdata/json.txt"

// withoutJSON are the commands that print no data, or only a file in another format.
var withoutJSON = []string{"serve", "demo", "vho member export"}

// moveResult is what `store move` prints, which only a test with PostgreSQL can see.
var moveResult = reflect.TypeFor[*idp.MoveReport]()

// jsonOutput is a standard output that knows from which type it was written.
type jsonOutput struct {
	bytes.Buffer
	from reflect.Type
}

func (out *jsonOutput) check() error {
	var value any
	if err := json.Unmarshal(out.Bytes(), &value); err != nil || out.from == nil || !bytes.HasSuffix(out.Bytes(), []byte("\n")) {
		return fmt.Errorf("with --json, standard output is not one JSON value and a line end:\n%s", out)
	}
	if hasNull(value) {
		return fmt.Errorf("with --json, there is a null:\n%s", out)
	}
	return nil
}

// jsonOf runs a command that has to succeed, and returns the type that it printed.
func jsonOf(t *testing.T, args ...string) reflect.Type {
	t.Helper()
	var out jsonOutput
	if status := run(t.Context(), append(args, "--json"), os.Stdin, &out, t.Output()); status != 0 {
		t.Fatalf("%v: exit status %d", args, status)
	}
	must(t, out.check())
	return out.from
}

func recordJSONTypes() {
	write := printJSON
	printJSON = func(w io.Writer, result any) error {
		if out, ok := w.(*jsonOutput); ok {
			out.from = reflect.TypeOf(result)
		}
		return write(w, result)
	}
}

// jsonSurvey collects the type that each command prints with --json.
type jsonSurvey struct {
	root  *kong.Node
	types sync.Map // by the command's words
	tried sync.Map // by its words and flags, once it has succeeded with them
}

// rehearse runs a script's command with --json in a copy of the script's folder, so that the script goes on undisturbed.
func (s *jsonSurvey) rehearse(ts *testscript.TestScript, input string, args []string) {
	if slices.ContainsFunc(args, func(arg string) bool { return arg == "help" || arg == "--help" || arg == "--version" }) {
		return
	}
	work := ts.Getenv("WORK")
	twin := work + "-json"
	args = append(texts(args, func(arg string) string { return strings.ReplaceAll(arg, work, twin) }), "--json")
	at := s.root
	for _, arg := range args {
		if i := slices.IndexFunc(at.Children, func(n *kong.Node) bool { return n.Name == arg }); i >= 0 {
			at = at.Children[i]
		}
	}
	if at.Hidden {
		return
	}
	words := commandWords(cmp.Or(at.DefaultCmd, at))
	use := fmt.Sprint(words, slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return !strings.HasPrefix(arg, "--") }))
	if _, tried := s.tried.Load(use); tried || words == "backup" && slices.Contains(args, "-") { // that prints the archive
		return
	}
	ts.Check(os.CopyFS(twin, os.DirFS(work)))
	defer os.RemoveAll(twin)
	var out jsonOutput
	if runTyping(ts, input, args, &out, io.Discard) == 0 {
		s.tried.Store(use, true)
	} else if out.Len() == 0 {
		return
	}
	ts.Check(out.check())
	if other, _ := s.types.LoadOrStore(words, out.from); other != out.from {
		ts.Fatalf("%q prints both %v and %v", words, other, out.from)
	}
}

func hasNull(value any) bool {
	switch value := value.(type) {
	case []any:
		return slices.ContainsFunc(value, hasNull)
	case map[string]any:
		return slices.ContainsFunc(slices.Collect(maps.Values(value)), hasNull)
	}
	return value == nil
}

// The scripts run here without a server, and each of their commands also with --json.
func TestScriptsAndTheirJSONAreAsPromised(t *testing.T) {
	survey := &jsonSurvey{root: newParser(new(commands), io.Discard, io.Discard).Model.Node}
	t.Run("script", func(t *testing.T) { runScripts(t, false, nil, survey.rehearse) })
	if t.Failed() || strings.Contains(flag.Lookup("test.run").Value.String(), "/") {
		return // not all scripts ran to their ends
	}
	// A script's folder is a site already, and has no server here.
	dir := t.TempDir()
	survey.types.Store("init", jsonOf(t, "init", "--url", "https://idp.example.org", "--scope", "example.org", "--site", dir))
	must(t, writeFile(filepath.Join(dir, "conf.d", "0.yaml"), []byte("listen: 127.0.0.1:0")))
	start(t, "serve", "--site", dir).await("msg=listening")
	survey.types.Store("reload", jsonOf(t, "reload", "--site", dir))
	survey.types.Store("store move", moveResult)

	shapes := newShapes(t)
	var lines []string
	for words := range commandTree() {
		if result, printed := survey.types.Load(words); printed == slices.Contains(withoutJSON, words) {
			t.Errorf("%q needs either a script in which it succeeds, or a place in withoutJSON", words)
		} else if printed {
			lines = append(lines, "pedell "+words+" "+shapes.of(result.(reflect.Type))+"\n")
		}
	}
	lines = slices.Sorted(slices.Values(append(lines, shapes.lines()...)))
	if *update && !t.Failed() {
		must(t, os.WriteFile(promisedJSON, []byte(strings.Join(lines, "")), 0o644))
	}
	promised := slices.Collect(strings.Lines(readFile(t, promisedJSON)))
	for _, line := range promised {
		if !slices.Contains(lines, line) {
			t.Errorf("was: %s", line)
		}
	}
	for _, line := range lines {
		if !slices.Contains(promised, line) {
			t.Errorf("is:  %s", line)
		}
	}
	if t.Failed() {
		t.Log("If this only adds, run: go test ./cmd/pedell -run Promised -update")
	}
}
