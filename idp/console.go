package idp

import (
	"context"

	"pedell/idp/internal/console"
)

func (s *Site) console() *console.Console {
	return &console.Console{
		Registry: s.registry, Web: s.web, Flow: s.flow, Services: s.services, Feeds: s.feeds, Targets: s.targets,
		Keys: s.Keys(), Practice: s.practice(),
		Certificates: func(ctx context.Context) (concerns []console.Concern) {
			for _, f := range s.checkKeys(ctx) {
				concerns = append(concerns, console.Concern{Subject: f.Subject, Problem: f.Message, Urgent: f.Severity == SeverityError})
			}
			return concerns
		},
	}
}
