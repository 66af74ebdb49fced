package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"
)

const (
	aggregateRounds    = 5
	aggregateRefreshes = 4
	fullCopies         = 24
	entitiesInACopy    = 500 // at least

	// refresh is short only so that the benchmark need not wait for it.
	aggregateSettings = "metadata: [{name: federation, url: %q, cert: %q, refresh: 1s}]"
)

// federation publishes one of two signed aggregates, which have the same entityIDs.
type federation struct {
	dir      string
	entities int
	// In grown, each real entity recurs under many entityIDs. In distinct, no two entities are
	// alike and none is as it is in grown, so sharing memory or work between them gains nothing.
	grown, distinct string
	published       atomic.Pointer[string]
	downloads       atomic.Int64 // begun
}

func benchAggregate(ctx context.Context, l *lab, r *report) error {
	version, err := output(exec.CommandContext(ctx, "xmlsec1", "--version"))
	if err != nil {
		return err
	}
	r.note("Peer", version)
	f, err := newFederation(ctx, filepath.Join(l.dir, "federation"), fullCopies)
	if err != nil {
		return err
	}
	publisher := httptest.NewServer(f)
	defer publisher.Close()
	s, err := l.newSite(ctx, "aggregate", fmt.Sprintf(aggregateSettings, publisher.URL, filepath.Join(f.dir, "signer.pem")))
	if err != nil {
		return err
	}
	for _, file := range []string{f.grown, f.distinct} {
		if err := f.compareLoad(ctx, s, file, r); err != nil {
			return err
		}
	}
	return f.watchMemory(ctx, s, r)
}

func (f *federation) compareLoad(ctx context.Context, s *site, file string, r *report) error {
	ours := func() (time.Duration, error) {
		srv, err := f.coldStart(ctx, s, file)
		if err != nil {
			return 0, err
		}
		defer srv.stop()
		return srv.cpu()
	}
	theirs := func() (time.Duration, error) {
		cmd := f.xmlsec(ctx, "--verify", "--pubkey-cert-pem", "signer.pem", file)
		if _, err := output(cmd); err != nil {
			return 0, err
		}
		return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), nil
	}
	info, err := os.Stat(file)
	if err != nil {
		return err
	}
	cost, err := interleave(aggregateRounds, ours, theirs)
	if err != nil {
		return err
	}
	name := filepath.Base(file)
	r.note(name, fmt.Sprintf("%d entities, %.0f MB", f.entities, float64(info.Size())/1e6))
	r.cpu("Pedell, from its start until it is ready", cost[0])
	r.cpu("xmlsec1 --verify", cost[1])
	r.ratio("Pedell / xmlsec1, "+name, cost[0], cost[1], atMost(0.75))
	return nil
}

// watchMemory takes the worst case: each refresh changes every entity.
func (f *federation) watchMemory(ctx context.Context, s *site, r *report) error {
	srv, err := f.coldStart(ctx, s, f.distinct)
	if err != nil {
		return err
	}
	defer srv.stop()
	loaded, err := srv.peakMiB()
	if err != nil {
		return err
	}
	for i := range aggregateRefreshes {
		f.published.Store(new([]string{f.grown, f.distinct}[i%2]))
		if err := f.awaitLoads(srv, i+2); err != nil {
			return err
		}
	}
	refreshed, err := srv.peakMiB()
	if err != nil {
		return err
	}
	r.check("Peak memory, after loading", loaded, "MiB", under(100))
	r.check(fmt.Sprintf("Peak memory, after %d changes of every entity", aggregateRefreshes), refreshed, "MiB", under(150))
	return nil
}

// coldStart starts a server that has to download, verify, index and cache the file.
func (f *federation) coldStart(ctx context.Context, s *site, file string) (*server, error) {
	f.published.Store(&file)
	if err := os.RemoveAll(filepath.Join(s.dir, "data", "metadata")); err != nil {
		return nil, err
	}
	srv, err := s.serve(ctx)
	if err != nil {
		return nil, err
	}
	if err := f.awaitLoads(srv, 1); err != nil {
		srv.stop()
		return nil, err
	}
	return srv, nil
}

func (f *federation) awaitLoads(srv *server, n int) error {
	return srv.await(fmt.Sprintf("load the aggregate %d times", n), func() bool { return f.loads(srv) == n })
}

func (f *federation) loads(srv *server) int {
	return strings.Count(srv.log(), fmt.Sprintf(`msg="metadata loaded" source=federation entities=%d `, f.entities))
}

func (f *federation) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	file := *f.published.Load()
	tag := strconv.Quote(filepath.Base(file))
	if r.Header.Get("If-None-Match") != tag {
		f.downloads.Add(1)
	}
	w.Header().Set("ETag", tag)
	http.ServeFile(w, r, file)
}

func newFederation(ctx context.Context, dir string, copies int) (*federation, error) {
	data := os.Getenv("PEDELL_TEST_DATA")
	if data == "" {
		return nil, errors.New("set PEDELL_TEST_DATA to the folder of real federation files, which has grow-aggregate")
	}
	if _, err := output(exec.CommandContext(ctx, filepath.Join(data, "grow-aggregate"), dir, strconv.Itoa(copies))); err != nil {
		return nil, err
	}
	f := &federation{dir: dir, grown: filepath.Join(dir, "aggregate.xml"), distinct: filepath.Join(dir, "distinct.xml")}
	xml, err := os.ReadFile(f.grown)
	if err != nil {
		return nil, err
	}
	if xml, f.entities = distinguish(xml); f.entities < copies*entitiesInACopy {
		return nil, fmt.Errorf("the aggregate has only %d entities", f.entities)
	}
	if err := os.WriteFile(f.distinct, xml, 0o600); err != nil {
		return nil, err
	}
	_, err = output(f.xmlsec(ctx, "--sign", "--privkey-pem", "signer.key", "--output", f.distinct, f.distinct))
	return f, err
}

func (f *federation) xmlsec(ctx context.Context, action string, args ...string) *exec.Cmd {
	const root = "urn:oasis:names:tc:SAML:2.0:metadata:EntitiesDescriptor"
	cmd := exec.CommandContext(ctx, "xmlsec1", append([]string{action, "--id-attr:ID", root}, args...)...)
	cmd.Dir = f.dir
	return cmd
}

// ownText matches the local name of an element whose text is an entity's own.
var ownText = regexp.MustCompile(`(Name|Description|URL|Logo|EmailAddress)$`)

// distinguish puts each entity's number into all its endpoints, names, texts, links and
// certificates, and counts the entities.
func distinguish(xml []byte) (out []byte, entities int) {
	for piece := range bytes.SplitAfterSeq(xml, []byte(">")) {
		text, tag, _ := bytes.Cut(piece, []byte("<"))
		if bytes.Contains(tag, []byte(` entityID="`)) {
			entities++
		}
		mark := fmt.Appendf(nil, "%05d", entities)
		if closed, ok := bytes.CutPrefix(bytes.TrimSuffix(tag, []byte(">")), []byte("/")); ok {
			switch text = bytes.TrimRight(text, " \t\r\n"); {
			case bytes.HasSuffix(closed, []byte("X509Certificate")):
				// Near its end a certificate holds only its issuer's signature.
				text = bytes.Join(bytes.Fields(text), nil)
				copy(text[max(len(text)-20, 0):], mark)
				piece = fmt.Appendf(nil, "%s<%s", text, tag)
			case len(text) > 0 && ownText.Match(closed):
				piece = fmt.Appendf(nil, "%s%s<%s", text, mark, tag)
			}
		}
		out = append(out, bytes.ReplaceAll(piece, []byte(`Location="https://`), fmt.Appendf(nil, `Location="https://%s.`, mark))...)
	}
	return out, entities
}
