package idp

import (
	"context"

	"pedell/idp/internal/practice"
	"pedell/registry"
)

type (
	// PracticeStatement describes how a site manages identities, for a federation's reviewers.
	PracticeStatement = practice.Statement
	// PracticeOptions say which statement is wanted.
	PracticeOptions = practice.Options
)

// Practice writes the site's practice statement from its settings and its registry as they are now.
func (s *Site) Practice(ctx context.Context, by registry.Actor, options PracticeOptions) (*PracticeStatement, error) {
	return s.practice().Write(ctx, by, options)
}

func (s *Site) practice() *practice.Writer {
	return &practice.Writer{
		Settings: s.settings, Registry: s.registry, Services: s.services, Feeds: s.feeds, Now: s.Clock, Certificates: s.publishedCertificates,
	}
}

func (s *Site) publishedCertificates(ctx context.Context) (all []practice.Certificate, _ error) {
	ring, err := s.saml.Keys.Ring(ctx)
	if err != nil {
		return nil, err
	}
	for _, cert := range ring.SigningCerts {
		all = append(all, practice.Certificate{Use: "signing", Certificate: cert})
	}
	for _, cert := range ring.EncryptionCerts {
		all = append(all, practice.Certificate{Use: "encryption", Certificate: cert})
	}
	return all, nil
}
