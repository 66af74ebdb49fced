package idp

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"pedell/idp/internal/directory"
	"pedell/idp/internal/feeds"
	"pedell/idp/internal/settings"
	"pedell/registry"
)

// FeedImport is the outcome of an import from LDIF.
type FeedImport = feeds.Imported

// passwordDirectories returns the directories that check passwords, by feed.
func passwordDirectories(s *settings.Settings) map[string]registry.Directory {
	all := map[string]registry.Directory{}
	for name, f := range s.Feeds {
		if f.Passwords != "" {
			all[name] = directory.NewSource(s, name)
		}
	}
	return all
}

func (s *Site) checkDirectories(ctx context.Context) (findings []Finding) {
	for _, name := range slices.Sorted(maps.Keys(s.settings.Feeds)) {
		f := s.settings.Feeds[name]
		if len(f.Servers) > 0 {
			findings = append(findings, s.checkDirectory(ctx, name)...)
		}
		if f.Schema != "" {
			findings = append(findings, s.checkPasswords(ctx, name)...)
		}
	}
	return findings
}

// checkDirectory finds an error only where sign-ins depend on the directory.
func (s *Site) checkDirectory(ctx context.Context, name string) (findings []Finding) {
	source, subject, trouble := directory.NewSource(s.settings, name), "directory "+name, SeverityWarning
	if s.settings.Feeds[name].Passwords != "" {
		trouble = SeverityError
	}
	servers := source.Probe(ctx)
	reached := slices.ContainsFunc(servers, func(h directory.Health) bool { return h.Err == nil })
	for _, h := range servers {
		switch {
		case h.Err == nil:
			findings = append(findings, Finding{SeverityOK, subject, h.Server + " answers"})
		case reached:
			findings = append(findings, Finding{SeverityWarning, subject, h.Server + ": " + h.Err.Error()})
		default:
			findings = append(findings, Finding{trouble, subject, h.Server + ": " + h.Err.Error()})
		}
	}
	if !reached {
		return findings
	}
	found, err := source.Survey(ctx)
	if err != nil {
		return append(findings, Finding{trouble, subject, err.Error()})
	}
	f := Finding{SeverityOK, subject, fmt.Sprintf("people found: %d", found.People)}
	if found.More {
		f.Message += ", and the rest were not read"
	}
	if len(found.Unfilled) > 0 {
		f.Severity, f.Message = SeverityWarning, f.Message+"; none of them shows "+strings.Join(found.Unfilled, ", ")
	}
	return append(findings, f)
}

func (s *Site) checkPasswords(ctx context.Context, name string) []Finding {
	census, err := s.registry.CountPasswords(ctx, checker, name)
	switch {
	case err != nil:
		return []Finding{{SeverityError, "store", err.Error()}}
	case census == registry.PasswordCensus{}:
		return nil
	}
	return []Finding{{SeverityOK, "passwords of " + name, fmt.Sprintf("%d in the directory, %d imported and not used yet, %d here, %d without",
		census.Directory, census.Imported, census.Own, census.None)}}
}
