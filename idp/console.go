package idp

import "pedell/idp/internal/console"

func (s *Site) console() *console.Console {
	return &console.Console{
		Registry: s.registry, Web: s.web, Flow: s.flow, Services: s.services, Feeds: s.feeds, Targets: s.targets,
		Certificates: func() (concerns []console.Concern) {
			for _, f := range s.checkKeys() {
				concerns = append(concerns, console.Concern{Subject: f.Subject, Problem: f.Message, Urgent: f.Severity == SeverityError})
			}
			return concerns
		},
	}
}
