package metadata

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
	"unsafe"
)

func TestRefreshAndRestart(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		c := s.loaded(s.source)
		s.run(c, time.Hour)
		s.publish(edition(6*day, "urn:b"))
		s.run(c, time.Hour)
		wantEntities(t, c, "fed/urn:b")

		c = s.loaded(s.source)
		_, statuses := s.history()
		wantText(t, statuses, "[200 304 200]")
		s.run(c, 0)
		_, statuses = s.history()
		wantText(t, statuses, "[200 304 200 304]")

		s.publish("")
		wantEntities(t, s.loaded(s.source), "fed/urn:b")
	})
}

func TestBadDownloadKeepsTheLastGoodCopy(t *testing.T) {
	for want, document := range map[string]string{
		"503":              "",
		"changed after":    replace(edition(6*day, "urn:b"), "urn:b", "urn:evil"),
		"no trusted key":   stranger().sign(aggregate(epoch.Add(6*day), serviceXML("urn:evil"))),
		"cut short":        edition(6*day, "urn:b")[:2000],
		"web page":         "<!DOCTYPE html><html>",
		"expired at":       edition(-day, "urn:b"),
		"before the one":   edition(4*day, "urn:b"),
		"set allow_sha1":   federation().sign(aggregate(epoch.Add(6*day), serviceXML("urn:b")), withSHA1),
		"allow_no_expiry":  federation().sign(aggregate(time.Time{}, serviceXML("urn:b"))),
		"see max_validity": edition(99*day, "urn:b"),
	} {
		t.Run(want, func(t *testing.T) {
			inSite(t, func(t *testing.T, s *site) {
				s.source.MaxValidity = 30 * day
				s.loaded(s.source)
				s.publish(document)
				c := s.loaded(s.source)
				s.run(c, 0)
				wantText(t, c.Status()[0].LastError, want)
				wantEntities(t, c, "fed/urn:a")
				wantEntities(t, s.loaded(s.source), "fed/urn:a")
				if files := must(os.ReadDir(s.dir + "/cache")); len(files) != 2 || c.Ready() != nil {
					t.Errorf("cache %v, ready: %v", files, c.Ready())
				}
			})
		})
	}
}

func TestPublicationTimeOutranksValidUntil(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		published := func(at, life time.Duration, id string) string {
			info := `<Extensions><mdrpi:PublicationInfo publisher="p" creationInstant="` + stamp(epoch.Add(at)) + `"/></Extensions>`
			return federation().sign(aggregate(epoch.Add(life), info, serviceXML(id)))
		}
		s.publish(published(-2*time.Hour, 14*day, "urn:old"))
		c := s.loaded(s.source)
		s.publish(published(-time.Hour, 5*day, "urn:new"))
		s.run(c, time.Hour)
		s.publish(published(-2*time.Hour, 14*day, "urn:old"))
		s.run(c, time.Hour)
		wantEntities(t, c, "fed/urn:new")
		wantText(t, c.Status()[0].LastError, "was published at")
	})
}

func TestOutageBacksOffWarnsExpiresAndRecovers(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		c := s.loaded(s.source)
		s.publish("")
		s.run(c, 3*time.Hour)
		requests, _ := s.history()
		for i := 2; i < len(requests); i++ {
			longest := min(firstRetry<<(i-2), time.Hour)
			if gap := requests[i].Sub(requests[i-1]); gap < longest*4/5 || gap > longest+tick {
				t.Errorf("retry %d came after %s", i-1, gap)
			}
		}
		if len(requests) < 10 || c.Status()[0].Warning != "" {
			t.Errorf("%d requests, status %+v", len(requests), c.Status())
		}

		time.Sleep(2 * day)
		s.run(c, 90*time.Minute)
		wantText(t, c.Status()[0].Warning, "expires at 2000-01-06")
		if n := s.log.count("running out"); n != 2 {
			t.Errorf("%d warnings in 90 minutes", n)
		}

		time.Sleep(3 * day)
		if _, err := c.Lookup("urn:a"); !errors.Is(err, ErrExpired) || !errors.Is(c.Ready(), ErrExpired) {
			t.Errorf("Lookup: %v; Ready: %v", err, c.Ready())
		}
		if err := s.catalog(s.source).Load(t.Context()); err == nil {
			t.Error("an expired cache was loaded")
		}
		s.publish(edition(5*day, "urn:a"))
		s.run(c, 0)
		wantText(t, c.Status()[0].LastError, "expired at") // not confirmed by a 304

		s.publish(edition(10*day, "urn:a"))
		s.run(c, 2*time.Minute)
		wantEntities(t, c, "fed/urn:a")
		if status := c.Status()[0]; status.LastError+status.Warning != "" {
			t.Errorf("%+v", status)
		}
	})
}

func TestPause(t *testing.T) {
	for _, tc := range []struct{ refresh, cacheDuration, life, want time.Duration }{
		{0, 0, day, time.Hour},
		{4 * time.Hour, 6 * time.Hour, day, 4 * time.Hour},
		{0, 10 * time.Minute, day, 10 * time.Minute},
		{0, time.Second, day, 5 * time.Minute},
		{0, 0, 20 * time.Minute, 10 * time.Minute},
		{0, 0, -day, time.Minute},
	} {
		s := &state{doc: &Document{ValidUntil: epoch.Add(tc.life), cacheDuration: tc.cacheDuration}}
		if got := (Source{Refresh: tc.refresh}).pause(s, epoch); got > tc.want || got < tc.want*4/5 {
			t.Errorf("%+v: got %s", tc, got)
		}
	}
}

func TestCacheIsNotTrusted(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		s.loaded(s.source)
		path := cacheFor(s.dir+"/cache", s.source.URL).path
		writeFile(t, "", path, replace(edition(5*day, "urn:a"), "urn:a", "urn:evil"))
		wantEntities(t, s.loaded(s.source), "fed/urn:a")

		// The note now describes another copy, as after a crash between the two renames.
		writeFile(t, "", path, edition(4*day, "urn:old"))
		c := s.loaded(s.source)
		s.run(c, 0)
		wantEntities(t, c, "fed/urn:a")
	})
}

func TestDeletedCacheIsFilledAgain(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		c := s.loaded(s.source)
		if err := os.RemoveAll(s.dir + "/cache"); err != nil {
			t.Fatal(err)
		}
		s.run(c, time.Hour)
		s.publish("")
		wantEntities(t, s.loaded(s.source), "fed/urn:a")
	})
}

func TestUnwritableCacheDoesNotStopLoading(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		blocker := writeFile(t, s.dir, "cache", "not a folder")
		c := s.loaded(s.source)
		wantEntities(t, c, "fed/urn:a")
		if s.log.count("cannot be cached") != 1 || os.Remove(blocker) != nil {
			t.Error("the failure was not logged")
		}
		s.run(c, time.Hour)
		s.publish("")
		wantEntities(t, s.loaded(s.source), "fed/urn:a")
	})
}

func TestCatalogsShareACache(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		var wg sync.WaitGroup
		for range 8 {
			wg.Go(func() {
				c := s.catalog(s.source)
				wg.Go(func() { s.run(c, 5*time.Second) })
				wg.Go(func() { c.Configure([]Source{s.source}) })
				if err := c.Load(t.Context()); err != nil {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		s.publish("")
		wantEntities(t, s.loaded(s.source), "fed/urn:a")
		if s.log.count("cache") > 0 {
			t.Error("a cached copy was damaged")
		}
	})
}

func TestFailingSourcesLeaveTheOthers(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		s.hang = true
		local := Source{Name: "local", File: writeFile(t, s.dir, "sp.xml", aggregate(time.Time{}, serviceXML("urn:local")))}
		noCert := Source{Name: "nocert", URL: s.source.URL, Cert: filepath.Join(s.dir, "absent.pem")}
		c := s.catalog(s.source, noCert, Source{Name: "naked", URL: s.source.URL}, local)
		wantText(t, fmt.Sprint(c.Ready()), "still loading")
		err := fmt.Sprint(c.Load(t.Context()))
		for _, want := range []string{"sent nothing for 30s", "nocert: the signer's certificate is missing", "naked: a url needs cert"} {
			wantText(t, err, want)
		}
		wantEntities(t, c, "local/urn:local")
		if _, err := c.Lookup("urn:a"); !errors.Is(err, ErrUnknownEntity) || !strings.Contains(err.Error(), "not loaded: fed") || c.Ready() != nil {
			t.Errorf("Lookup: %v; Ready: %v", err, c.Ready())
		}
		c.Configure([]Source{noCert, {Name: "empty", File: t.TempDir()}})
		wantText(t, fmt.Sprint(c.Load(t.Context())), "missing")
		wantText(t, fmt.Sprint(c.Ready()), "missing")
	})
}

func TestPrecedence(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		s.publish(edition(5*day, "urn:a", "urn:b"))
		saml1 := func(id string) string {
			return replace(serviceXML(id), nsProtocol, "urn:oasis:names:tc:SAML:1.1:protocol")
		}
		local := Source{Name: "local", File: writeFile(t, s.dir, "sp.xml", aggregate(epoch.Add(day), serviceXML("urn:a"), saml1("urn:b"), saml1("urn:c")))}
		c := s.loaded(local, s.source)
		wantEntities(t, c, "local/urn:a fed/urn:b")
		wantEntities(t, s.loaded(s.source, local), "fed/urn:a fed/urn:b")
		if _, err := c.Lookup("urn:c"); !errors.Is(err, errUnusable) || !strings.Contains(err.Error(), "SAML 1") {
			t.Errorf("got %v", err)
		}
		time.Sleep(2 * day)
		wantEntities(t, c, "fed/urn:a fed/urn:b")
	})
}

func TestConfigureKeepsWhatIsStillTrusted(t *testing.T) {
	for name, tc := range map[string]struct {
		change func(*site, *Source)
		want   string
	}{
		"nothing":         {func(*site, *Source) {}, "fed/urn:a"},
		"name":            {func(_ *site, src *Source) { src.Name = "new" }, "new/urn:a"},
		"refresh":         {func(_ *site, src *Source) { src.Refresh = time.Minute }, "fed/urn:a"},
		"mirror":          {func(_ *site, src *Source) { src.URL, src.File = "https://mirror.invalid/", "" }, "fed/urn:a"},
		"broken file":     {func(s *site, src *Source) { src.URL, src.File = "", writeFile(s.t, s.dir, "bad.xml", "<") }, "fed/urn:a"},
		"key added":       {func(s *site, src *Source) { writeFile(s.t, "", src.Cert, stranger().pem()+federation().pem()) }, "fed/urn:a"},
		"cert unreadable": {func(s *site, src *Source) { writeFile(s.t, "", src.Cert, "") }, "fed/urn:a"},
		"key withdrawn":   {func(s *site, src *Source) { writeFile(s.t, "", src.Cert, stranger().pem()) }, ""},
		"another cert":    {func(_ *site, src *Source) { src.Cert += ".absent" }, ""},
		"SHA-1 withdrawn": {func(_ *site, src *Source) { src.AllowSHA1 = false }, ""},
		"max_validity":    {func(_ *site, src *Source) { src.MaxValidity = day }, ""},
	} {
		for _, kind := range []string{"url", "file"} {
			t.Run(name+" "+kind, func(t *testing.T) {
				inSite(t, func(t *testing.T, s *site) {
					document := federation().sign(aggregate(epoch.Add(5*day), serviceXML("urn:a")), withSHA1)
					s.publish(document)
					s.source.AllowSHA1 = true
					if kind == "file" {
						s.source.URL, s.source.File = "", writeFile(t, s.dir, "all.xml", document)
					}
					c := s.loaded(s.source)
					s.publish("")
					tc.change(s, &s.source)
					c.Configure([]Source{s.source})
					wantEntities(t, c, tc.want)
					s.run(c, tick)
					wantEntities(t, c, tc.want)
				})
			})
		}
	}
}

func TestFolder(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		dir := t.TempDir()
		write := func(name, id string) string { return writeFile(t, dir, name, aggregate(time.Time{}, serviceXML(id))) }
		c := s.loaded(Source{Name: "local", File: dir})
		if err := c.Ready(); err != nil {
			t.Error(err)
		}
		write("a.xml", "urn:a")
		b := write("B.XML", "urn:b")
		write("c.xml", "urn:a")
		write(".#d.xml", "urn:hidden")
		write("e.xml.bak", "urn:backup")
		if err := os.Chtimes(dir, epoch, epoch); err != nil { // file times are too coarse to rely on
			t.Fatal(err)
		}
		if _, err := c.Lookup("urn:b"); err != nil {
			t.Errorf("a new file is not seen at once: %v", err)
		}
		wantEntities(t, c, "local/urn:b local/urn:a")
		wantText(t, fmt.Sprint(c.Status()[0].Unusable), "duplicate entityID in c.xml")

		writeFile(t, "", b, "<oops")
		write("c.xml", "urn:c")
		s.run(c, 5*time.Minute)
		wantEntities(t, c, "local/urn:b local/urn:a local/urn:c")
		wantText(t, c.Status()[0].LastError, "B.XML: unreadable XML")
		if s.log.count("source failed") != 1 || os.Remove(b) != nil {
			t.Error("the fault was not logged exactly once")
		}
		s.run(c, tick)
		wantEntities(t, c, "local/urn:a local/urn:c")

		c.Configure([]Source{{Name: "local", File: dir, Cert: s.source.Cert}})
		wantEntities(t, c, "")
	})
}

func TestOlderFileIsTakenWithAWarning(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		path := writeFile(t, s.dir, "all.xml", edition(5*day, "urn:a"))
		c := s.loaded(Source{Name: "file", File: path, Cert: s.source.Cert})
		writeFile(t, "", path, edition(4*day, "urn:older"))
		s.run(c, tick)
		wantEntities(t, c, "file/urn:older")
		if s.log.count("replaced by an older one") != 1 {
			t.Error("no warning")
		}
	})
}

func TestUnchangedEntitiesShareMemory(t *testing.T) {
	old := must(Read(strings.NewReader(edition(day, "urn:a")), federation().options()))
	next := must(read(strings.NewReader(edition(2*day, "urn:b", "urn:a")), federation().options(), old))
	if unsafe.StringData(old.byID["urn:a"].packed) != unsafe.StringData(next.byID["urn:a"].packed) {
		t.Error("the entity was stored again")
	}
	if got := must(next.Lookup("urn:a")).ValidUntil; !got.Equal(epoch.Add(2 * day)) {
		t.Errorf("valid until %s", got)
	}
}

func TestAnOlderDownloadIsTakenOnceTheNamedFileIsDeleted(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		c := s.loaded(s.source)
		s.publish(edition(4*day, "urn:older"))
		s.run(c, time.Hour)
		_, advice, _ := strings.Cut(c.Status()[0].LastError, "delete ")
		if err := os.Remove(strings.TrimSuffix(advice, " and restart")); err != nil {
			t.Fatal(err)
		}
		wantEntities(t, s.loaded(s.source), "fed/urn:older")
	})
}

func TestWhatAURLMayServe(t *testing.T) {
	for name, c := range map[string]struct {
		document      string
		allowNoExpiry bool
	}{
		"one entity":                {document: federation().sign(loneEntity("urn:a", day, ""))},
		"a century without a limit": {document: edition(36500*day, "urn:a")},
		"no validUntil, if allowed": {federation().sign(aggregate(time.Time{}, serviceXML("urn:a"))), true},
	} {
		t.Run(name, func(t *testing.T) {
			inSite(t, func(t *testing.T, s *site) {
				s.publish(c.document)
				s.source.AllowNoExpiry = c.allowNoExpiry
				wantEntities(t, s.loaded(s.source), "fed/urn:a")
				if s.log.count("source=fed") == 0 {
					t.Error("the log does not name the source")
				}
			})
		})
	}
}

func TestAnOldCopyWithoutExpiryIsTakenAgain(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		s.source.AllowNoExpiry = true
		undated := func(id string) string { return federation().sign(aggregate(time.Time{}, serviceXML(id))) }
		s.publish(undated("urn:old"))
		c := s.loaded(s.source)
		for _, id := range []string{"urn:new", "urn:old"} {
			s.publish(undated(id))
			s.run(c, time.Hour)
			wantEntities(t, c, "fed/"+id)
		}
	})
}

func TestEachUseHasThreeMinutesPastValidUntil(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		c := s.loaded(s.source)
		time.Sleep(5*day + 3*time.Minute)
		wantEntities(t, c, "fed/urn:a")
		time.Sleep(time.Second)
		wantEntities(t, c, "")
	})
}
