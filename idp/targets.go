package idp

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"pedell/idp/internal/targets"
	"pedell/registry"
)

type (
	// TargetRunner supplies directories and applications with people.
	TargetRunner = targets.Runner
	// TargetStatus says how a target is doing.
	TargetStatus = targets.Status
)

// Targets returns the runner of the site's targets.
func (s *Site) Targets() *TargetRunner { return s.targets }

// DeliverTargets sends each target what is due, as a server does by itself.
func (s *Site) DeliverTargets(ctx context.Context) error { return s.targets.Deliver(ctx) }

// keepSupplying starts afresh whenever the settings have been reloaded.
func (s *Server) keepSupplying(ctx context.Context) {
	var loops sync.WaitGroup
	defer loops.Wait()
	if !s.Site().ManualSchedules {
		loops.Go(func() {
			s.repeat(ctx, "a scheduled sync failed", func(site *Site) error { return site.targets.RunDue(ctx) })
		})
	}
	for site := s.Site(); ctx.Err() == nil && !site.HoldMail; site = s.Site() {
		current, retire := context.WithCancel(ctx)
		loops.Go(func() { site.targets.Keep(current) })
		for s.Site() == site && ctx.Err() == nil {
			select {
			case <-ctx.Done():
			case <-time.After(mailInterval):
			}
		}
		retire()
	}
}

// checkTargets only warns, since no sign-in depends on a target. It contacts none; [Site.ProbeTargets] does.
func (s *Site) checkTargets(ctx context.Context) (findings []Finding) {
	all, err := s.targets.Statuses(ctx, checker)
	if err != nil {
		return []Finding{{SeverityError, "store", err.Error()}}
	}
	for _, t := range all {
		f := Finding{SeverityOK, "target " + t.Name, fmt.Sprintf("%s, %d waiting", t.Kind, t.Waiting)}
		if t.Trouble != "" {
			f.Severity, f.Message = SeverityWarning, t.Trouble+"; "+f.Message
		}
		findings = append(findings, f)
	}
	return findings
}

// ProbeTargets connects and signs in to each target that can be read, and changes nothing.
func (s *Site) ProbeTargets(ctx context.Context) (findings []Finding) {
	for _, name := range slices.Sorted(maps.Keys(s.settings.Targets)) {
		switch tried, err := s.targets.Probe(ctx, name); {
		case err != nil:
			findings = append(findings, Finding{SeverityError, "target " + name, err.Error()})
		case tried:
			f := Finding{SeverityOK, "target " + name, "can be opened with these settings"}
			if s.settings.Targets[name].Passwords == registry.PasswordsHash {
				f.Message += "; nobody can bind unless slapd has loaded its module argon2, which Pedell cannot see"
			}
			findings = append(findings, f)
		}
	}
	return findings
}
