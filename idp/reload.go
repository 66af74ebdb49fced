package idp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"pedell/registry"
	"pedell/registry/store"
)

// What a command can ask of the server that has the store's file.
const (
	askReload   = "reload"
	askSettings = "settings"
)

// reloadPatience is how long [Site.Reload] waits for the nodes.
const reloadPatience = 2 * time.Minute

func (s *Server) answerCommand(ctx context.Context, question string) (string, error) {
	switch question {
	case askReload:
		if err := s.Reload(ctx); err != nil {
			return "", fmt.Errorf("the server refused, and keeps its earlier settings: %w", err)
		}
		return "", nil
	case askSettings:
		return s.Site().settingsDigest(), nil
	}
	return "", errors.New("the running server is of another release; restart it")
}

func (s *Site) settingsDigest() string { return fmt.Sprint(s.settings.Shared.Sections) }

// Reload has the site's running servers read their folders again, and waits until they have. On
// PostgreSQL it returns the nodes, which tell how that went.
func (s *Site) Reload(ctx context.Context, by registry.Actor) ([]registry.Node, error) {
	if !s.clustered() {
		rights, err := s.registry.Rights(ctx, by)
		if err = cmp.Or(err, rights.Require(registry.Administer)); err == nil {
			_, err = s.store.Call(ctx, askReload)
		}
		return nil, err
	}
	if err := s.registry.ReloadNodes(ctx, by); err != nil {
		return nil, err
	}
	for giveUp := time.After(reloadPatience); ; {
		nodes, err := s.registry.Nodes(ctx, by)
		var waiting string
		for _, n := range nodes {
			if n.Reloading && !n.Silent {
				waiting = n.Name
			}
		}
		if waiting == "" {
			return nodes, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-giveUp:
			return nil, errors.New("the node " + waiting + " has not finished its reload; see its log")
		case <-time.After(newsInterval / 5):
		}
	}
}

// checkServer notices a forgotten reload, since commands go by the folder and the server by what it last read.
func (s *Site) checkServer(ctx context.Context) []Finding {
	switch running, err := s.store.Call(ctx, askSettings); {
	case errors.Is(err, store.ErrNotServed):
	case err != nil:
		return []Finding{{SeverityWarning, "server", err.Error()}}
	case running != s.settingsDigest():
		return []Finding{{SeverityWarning, "server", "it still runs with earlier settings; `pedell reload` has it read these"}}
	}
	return nil
}
