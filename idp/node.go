package idp

import (
	"context"
	"maps"
	"net"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"pedell/idp/internal/cluster"
	"pedell/registry"
)

const (
	// newsInterval is how often a node looks for a request to reload.
	newsInterval = time.Second
	// warmUpTime is how long a node that has others beside it may read metadata before it listens.
	warmUpTime = 10 * time.Second
	// maxTrouble bounds each trouble that a node reports. Its log has the whole.
	maxTrouble = 500
)

// release is set by the Makefile.
var release string

// Version is this build's.
func Version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func (s *Site) clustered() bool { return s.settings.Database.IsSet() }

func (s *Site) nodeName() string {
	if s.Node != "" {
		return s.Node
	}
	host, _ := os.Hostname() // the port alone still tells something
	_, port, _ := net.SplitHostPort(s.listenAddress())
	return net.JoinHostPort(host, port)
}

// loadedParts has digests of the settings, and of the files that are read with them as those are now.
func (s *Site) loadedParts() map[string]string {
	files := maps.Clone(s.settings.Shared.Files)
	files[overridesDir+"/"] = filepath.Join(s.settings.Dir, overridesDir)
	parts := new(cluster.Digests).Of(files)
	maps.Copy(parts, s.settings.Shared.Sections)
	return parts
}

func (s *Site) downloads() map[string]cluster.Download {
	all := map[string]cluster.Download{}
	for name, c := range s.catalog.Copies() {
		all["source "+name] = cluster.Download{Copy: c, Hurry: func() bool { return s.catalog.Hurry(name) }}
	}
	for _, filter := range s.settings.Filters {
		if filter.URL != "" {
			all["filter "+filter.Rule] = cluster.Download{Copy: filter.Copy(), Hurry: filter.Hurry}
		}
	}
	return all
}

// warmUp reads the metadata while the port is closed, if other nodes serve meanwhile. A proxy passes
// a refused connection on to one of them, and not a page that says to wait.
func (s *Site) warmUp(ctx context.Context) {
	if !s.clustered() {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, warmUpTime)
	defer cancel()
	if news, err := s.registry.NewsFor(ctx, s.nodeName()); err == nil && news.Others > 0 {
		_ = s.catalog.Load(ctx) // it logs each source's failure, and Serve tries again
	}
}

// A node is a server's part among those that share its database.
type node struct {
	*Server
	name    string
	started time.Time
	// reload is the latest request that it has answered.
	reload   string
	files    cluster.Digests
	follower cluster.Follower
	// reported is what was running at its latest report, and reportedAt when that was, by the machine's clock.
	reported   *running
	reportedAt time.Time
}

// join announces the server, and returns the function that keeps it in touch until ctx ends.
func (s *Server) join(ctx context.Context) (keep func()) {
	site := s.Site()
	if !site.clustered() {
		site.store.Listen(s.answerCommand)
		return func() {}
	}
	n := &node{Server: s, name: site.nodeName(), started: site.Clock()}
	if news, err := site.registry.NewsFor(ctx, n.name); err == nil {
		n.reload = news.Reload // a forerunner was asked, and we have only just read the folder
	}
	_ = n.report(ctx) // keep tries again, and logs the failure
	return func() { n.keep(ctx) }
}

func (n *node) keep(ctx context.Context) {
	for failing := false; ctx.Err() == nil; {
		err := n.attend(ctx)
		switch log := n.Site().log; {
		case err != nil && !failing && ctx.Err() == nil:
			log.Error("this node cannot report to the database", "node", n.name, "cause", err)
		case err == nil && failing:
			log.Info("this node reports to the database again", "node", n.name)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
		case <-time.After(newsInterval):
		}
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), readyTime)
	defer cancel()
	_ = n.Site().registry.DropNode(ctx, n.name) // it then shows as silent, until it is forgotten
}

func (n *node) attend(ctx context.Context) error {
	site := n.Site()
	news, err := site.registry.NewsFor(ctx, n.name)
	if err != nil {
		return err
	}
	n.follower.Follow(site.downloads(), news.Copies, site.Clock())
	if news.Reload != "" && news.Reload != n.reload {
		_ = n.Reload(ctx) // the report tells why it refused
		n.reload, n.reported = news.Reload, nil
	}
	if n.reported != n.current.Load() || time.Since(n.reportedAt) >= registry.NodeBeat {
		return n.report(ctx)
	}
	return nil
}

func (n *node) report(ctx context.Context) error {
	run := n.current.Load()
	report := registry.NodeReport{
		Name: n.name, Version: Version(), Started: n.started, Loaded: run.loadedAt, Reload: n.reload,
		Parts: n.files.Of(run.settings.Shared.Watched), Copies: map[string]registry.NodeCopy{}, Troubles: n.troubles(),
	}
	maps.Copy(report.Parts, run.parts)
	for name, download := range run.downloads() {
		report.Copies[name] = registry.NodeCopy(download.Copy)
	}
	err := run.registry.ReportNode(ctx, report)
	if err == nil {
		n.reported, n.reportedAt = run, time.Now()
	}
	return err
}

// troubles are those that a check on another machine would not meet.
func (n *node) troubles() (all []string) {
	note := func(text string) {
		if letters := []rune(text); len(letters) > maxTrouble {
			text = string(letters[:maxTrouble]) + "…"
		}
		all = append(all, text)
	}
	if refusal := n.refused.Load(); refusal != nil {
		note("it refused to reload, and keeps its earlier settings: " + (*refusal).Error())
	}
	for _, source := range n.Site().catalog.Status() {
		if source.LastError != "" {
			note("the source " + source.Name + " fails there: " + source.LastError)
		}
	}
	return all
}

// checkNodes compares the nodes with each other, and with the folder that the check runs in.
func (s *Site) checkNodes(ctx context.Context) (findings []Finding) {
	nodes, err := s.registry.Nodes(ctx, checker)
	if err != nil {
		return []Finding{{SeverityError, "store", err.Error()}}
	} else if len(nodes) == 0 {
		return nil
	}
	here := s.loadedParts()
	maps.Copy(here, new(cluster.Digests).Of(s.settings.Shared.Watched))
	for _, n := range nodes {
		subject := "node " + n.Name
		if parts := s.registry.NodeDiffers(n, here); parts != "" && !n.Silent {
			n.Warnings = append(n.Warnings, "it differs from this folder in: "+parts+"; give each node the same files, then run `pedell reload`")
		}
		for _, message := range n.Errors {
			findings = append(findings, Finding{SeverityError, subject, message})
		}
		for _, message := range n.Warnings {
			findings = append(findings, Finding{SeverityWarning, subject, message})
		}
		if len(n.Errors)+len(n.Warnings) == 0 {
			findings = append(findings, Finding{SeverityOK, subject, "runs version " + n.Version + " with this folder's settings"})
		}
	}
	return findings
}
