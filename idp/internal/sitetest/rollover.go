package sitetest

import (
	"crypto/rand"
	"crypto/x509"

	"pedell/idp"
	"pedell/registry"
)

// PublishKey begins a rollover with a ready RSA key, and returns its certificate.
func (s *Site) PublishKey(use registry.KeyUse) *x509.Certificate {
	s.t.Helper()
	key, template := OtherRSAKey().Signer, &x509.Certificate{NotBefore: s.Clock.Now(), NotAfter: s.Clock.Now().AddDate(3, 0, 0)}
	cert := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	s.Must(s.Registry().ChangeKeys(s.t.Context(), Operator, registry.KeyChange{
		Use: use, Step: registry.StepPublish,
		Make: func() (registry.KeyMaterial, error) {
			return registry.KeyMaterial{Cert: cert, PKCS8: must(x509.MarshalPKCS8PrivateKey(key))}, nil
		},
	}))
	return must(x509.ParseCertificate(cert))
}

// KeyStep takes a step of a rollover, without waiting.
func (s *Site) KeyStep(use registry.KeyUse, step registry.KeyStep) {
	s.t.Helper()
	_, err := s.Server.Site().Keys().Take(s.t.Context(), Operator, idp.KeyStep{Use: use, Step: step, Now: true})
	s.Must(err)
}
