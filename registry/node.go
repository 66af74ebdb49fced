package registry

import (
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pedell/registry/store"
)

const (
	// NodeBeat is how often a node reports. One that has not for nodeSilence is missed, and after nodeMemory forgotten.
	NodeBeat    = 5 * time.Second
	nodeSilence = 30 * time.Second
	nodeMemory  = time.Hour
)

// NodeReport is what a server on a shared database says about itself.
type NodeReport struct {
	Name    string    `json:"name"`
	Version string    `json:"version"`
	Started time.Time `json:"started"`
	// Loaded is when it last read its settings.
	Loaded time.Time `json:"loaded"`
	// Parts has a digest of each thing that all nodes must have alike. They are stored under the site's key.
	Parts map[string]string `json:"parts"`
	// Copies are what it has downloaded, by source.
	Copies map[string]NodeCopy `json:"copies,omitempty"`
	// Troubles are what does not work on this node.
	Troubles []string `json:"troubles,omitempty"`
	// Reload is the latest request to reload that it has answered.
	Reload string `json:"reload,omitempty"`
}

// NodeCopy is a node's copy of a download, and when its source last confirmed it.
type NodeCopy struct {
	Digest    string    `json:"digest"`
	Confirmed time.Time `json:"confirmed"`
}

type storedNode struct {
	NodeReport
	Seen    time.Time `json:"seen"`
	SiteKey string    `json:"site_key"`
	Asked   string    `json:"asked,omitempty"`
}

var nodes = store.Table[storedNode]{
	Name: "nodes", Key: func(n *storedNode) string { return n.Name },
	Expires: func(n *storedNode) time.Time { return n.Seen.Add(nodeMemory) },
}

func (w *work) silent(n *storedNode) bool { return w.tx.Now().Sub(n.Seen) > nodeSilence }

// veilDigest keeps a digest of settings, which hold passwords, from being guessed at.
func (r *Registry) veilDigest(digest string) string {
	return hex.EncodeToString(keyed(r.Secret, "node", digest)[:12])
}

func (r *Registry) keyedParts(parts map[string]string) map[string]string {
	keyed := make(map[string]string, len(parts))
	for name, digest := range parts {
		keyed[name] = r.veilDigest(digest)
	}
	return keyed
}

// ReportNode notes that a node is there.
func (r *Registry) ReportNode(ctx context.Context, report NodeReport) error {
	report.Parts = r.keyedParts(report.Parts)
	return r.do(ctx, system, Administer, func(w *work) error {
		was, err := nodes.Get(w.tx, report.Name)
		if err != nil {
			return err
		}
		n := &storedNode{NodeReport: report, Seen: w.tx.Now(), SiteKey: r.veilDigest("")}
		if was != nil {
			n.Asked = was.Asked
		}
		return nodes.Put(w.tx, n)
	})
}

// DropNode forgets a node that stops in good order.
func (r *Registry) DropNode(ctx context.Context, name string) error {
	return r.do(ctx, system, Administer, func(w *work) error { return nodes.Delete(w.tx, name) })
}

// forgetNodes is for a copy of a store, whose nodes run on the original.
func (w *work) forgetNodes() error {
	all, err := collect(nodes.Scan(w.tx, store.Range{}))
	for _, n := range all {
		err = cmp.Or(err, nodes.Delete(w.tx, n.Name))
	}
	return err
}

// NodeNews is what a node has to know about the others.
type NodeNews struct {
	// Reload identifies the latest request to this node to reload.
	Reload string
	// Others counts those that are running, and Copies has the most recently confirmed of theirs.
	Others int
	Copies map[string]NodeCopy
}

// NewsFor returns the news for the node of this name.
func (r *Registry) NewsFor(ctx context.Context, name string) (NodeNews, error) {
	return read(ctx, r, system, Administer, func(w *work) (NodeNews, error) {
		all, err := collect(nodes.Scan(w.tx, store.Range{}))
		news := NodeNews{Copies: map[string]NodeCopy{}}
		for _, n := range all {
			if n.Name == name {
				news.Reload = n.Asked
			} else if !w.silent(n) {
				news.Others++
				for source, c := range n.Copies {
					if c.Confirmed.After(news.Copies[source].Confirmed) {
						news.Copies[source] = c
					}
				}
			}
		}
		return news, err
	})
}

// CheckSiteKey refuses a site key other than that of the running nodes. Neither could open what the other seals.
func (r *Registry) CheckSiteKey(ctx context.Context) error {
	_, err := read(ctx, r, system, Administer, func(w *work) (struct{}, error) {
		all, err := collect(nodes.Scan(w.tx, store.Range{}))
		for _, n := range all {
			if !w.silent(n) && n.SiteKey != r.veilDigest("") {
				err = refuse("this folder's site key is not that of the node %s, which runs on the same database; give all nodes the one that the site has always had", n.Name)
			}
		}
		return struct{}{}, err
	})
	return err
}

// Node is a server on a shared database.
type Node struct {
	Name    string    `json:"name"`
	Version string    `json:"version"`
	Started time.Time `json:"started"`
	// Loaded is when it last read its settings, and Seen when it last reported.
	Loaded time.Time `json:"loaded"`
	Seen   time.Time `json:"seen"`
	// Settings is equal on nodes whose settings, keys and files are.
	Settings string `json:"settings"`
	// Silent says that it has stopped reporting, and Reloading that it has yet to answer a request to reload.
	Silent    bool `json:"silent"`
	Reloading bool `json:"reloading"`
	// Errors need mending now. Warnings are to be expected during maintenance.
	Errors   []string `json:"errors"`
	Warnings []string `json:"warnings"`

	parts map[string]string
}

// Nodes lists the servers that have reported lately, by name. Each is compared with the one that read its settings last.
func (r *Registry) Nodes(ctx context.Context, by Actor) ([]Node, error) {
	return read(ctx, r, by, ReadOperations, func(w *work) ([]Node, error) {
		all, err := collect(nodes.Scan(w.tx, store.Range{}))
		var latest *storedNode
		for _, n := range all {
			if !w.silent(n) && (latest == nil || n.Loaded.After(latest.Loaded)) {
				latest = n
			}
		}
		list := make([]Node, len(all))
		for i, n := range all {
			list[i] = w.describeNode(n, latest)
		}
		return list, err
	})
}

func (w *work) describeNode(n, latest *storedNode) Node {
	node := Node{
		Name: n.Name, Version: n.Version, Started: n.Started, Loaded: n.Loaded, Seen: n.Seen, Settings: w.veilDigest(fmt.Sprint(n.Parts))[:8],
		Silent: w.silent(n), Reloading: n.Asked != "" && n.Asked != n.Reload, Errors: []string{}, Warnings: []string{}, parts: n.Parts,
	}
	age := w.tx.Now().Sub(n.Seen).Round(time.Second)
	if node.Silent {
		node.Warnings = append(node.Warnings, fmt.Sprintf("it has not reported for %v: it is down or cut off, or its clock is behind", age))
		return node
	}
	node.Errors = append(node.Errors, n.Troubles...)
	if parts := differingParts(n.Parts, latest.Parts); parts != "" {
		node.Errors = append(node.Errors, fmt.Sprintf("it differs from %s in: %s", latest.Name, parts))
	}
	if n.Version != latest.Version {
		node.Warnings = append(node.Warnings, fmt.Sprintf("it runs version %s, and %s runs %s", n.Version, latest.Name, latest.Version))
	}
	if age < -NodeBeat {
		node.Warnings = append(node.Warnings, fmt.Sprintf("its clock is at least %v ahead of this machine's", -age))
	}
	return node
}

// NodeDiffers names the parts in which a node is not as given, or returns "".
func (r *Registry) NodeDiffers(n Node, parts map[string]string) string {
	return differingParts(n.parts, r.keyedParts(parts))
}

func differingParts(a, b map[string]string) string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	slices.Sort(names)
	return strings.Join(slices.DeleteFunc(slices.Compact(names), func(name string) bool { return a[name] == b[name] }), ", ")
}

// ReloadNodes asks each node to read its folder again. [Registry.Nodes] shows how that went.
func (r *Registry) ReloadNodes(ctx context.Context, by Actor) error {
	return r.do(ctx, by, Administer, func(w *work) error {
		all, err := collect(nodes.Scan(w.tx, store.Range{}))
		if err == nil && !slices.ContainsFunc(all, func(n *storedNode) bool { return !w.silent(n) }) {
			return refuse("no node is running on PostgreSQL")
		}
		request := w.newID()
		for _, n := range all {
			n.Asked = request
			err = cmp.Or(err, nodes.Put(w.tx, n))
		}
		return cmp.Or(err, w.record(Event{Action: "node.reload"}))
	})
}
