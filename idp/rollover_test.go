package idp_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pedell/idp"
	"pedell/idp/internal/keys"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

const (
	oneDay     = 24 * time.Hour
	withAlerts = "mail: {smtp: smtp://mail.invalid, from: it@example.org, alerts: ops@example.org}\n"
)

// alerts has this node and another look for what expires, and returns the mails.
func alerts(t *testing.T, s *sitetest.Site) (bodies []string) {
	t.Helper()
	other, err := idp.Open(t.Context(), s.Dir, idp.Options{Clock: s.Clock.Now})
	s.Must(err)
	defer other.Close()
	_, err = other.Services().Sources(t.Context(), sitetest.Operator)
	s.Must(err)
	s.Must(s.Server.Site().RunDue(t.Context()))
	s.Must(other.RunDue(t.Context()))
	for _, mail := range s.Mail() {
		bodies = append(bodies, strings.Join(strings.Fields(mail.Body), " "))
	}
	return bodies
}

func wantAlerts(t *testing.T, s *sitetest.Site, want ...string) {
	t.Helper()
	got := alerts(t, s)
	for _, words := range want {
		if !strings.Contains(strings.Join(got, "\n"), words) {
			t.Errorf("no mail says %q", words)
		}
	}
	if len(got) != len(want) || t.Failed() {
		t.Fatalf("at %s, want %d mails, got %q", s.Clock.Now(), len(want), got)
	}
}

func TestOperatorsHearOnceForEachThresholdOfAKey(t *testing.T) {
	t.Parallel()
	s := sitetest.New(t, withAlerts)
	end := s.Certificate("signing").NotAfter
	leave := func(left time.Duration) { s.Clock.Advance(end.Add(-left).Sub(s.Clock.Now())) }
	leave(91 * oneDay)
	wantAlerts(t, s)
	leave(89 * oneDay)
	wantAlerts(t, s, "signing key: the certificate expires on "+end.Format(time.DateOnly), "encryption key: the certificate expires")
	leave(31 * oneDay)
	wantAlerts(t, s)

	// What is no longer published cannot get us dropped from a federation.
	for _, use := range []registry.KeyUse{registry.UseSigning, registry.UseEncryption} {
		s.PublishKey(use)
		s.KeyStep(use, registry.StepSwitch)
	}
	leave(6 * oneDay) // past two thresholds
	wantAlerts(t, s, "signing key: the certificate of the previous key expires")
	leave(-time.Minute)
	wantAlerts(t, s, "/console/keys")
	leave(-30 * oneDay)
	wantAlerts(t, s)
}

func TestOperatorsHearOfARetiredKeyThatStillSigns(t *testing.T) {
	t.Parallel()
	s := sitetest.New(t, withAlerts)
	end := s.Certificate("signing").NotAfter
	s.Clock.Advance(end.Add(-100 * oneDay).Sub(s.Clock.Now()))
	s.PublishKey(registry.UseSigning)
	s.Must(s.Registry().PinKey(t.Context(), sitetest.Operator, registry.AggregatePin, ""))
	s.KeyStep(registry.UseSigning, registry.StepSwitch)
	_, err := s.Server.Site().Keys().Take(t.Context(), sitetest.Operator, idp.KeyStep{Use: registry.UseSigning, Step: registry.StepRetire, Now: true, KeepPins: true})
	s.Must(err)
	s.Clock.Advance(20 * oneDay)
	wantAlerts(t, s, "signing key: the certificate of the retired key expires", "encryption key: the certificate expires")
}

func TestOperatorsHearOnceForEachThresholdOfASource(t *testing.T) {
	t.Parallel()
	s := sitetest.New(t, "")
	publish := func(days int) {
		until := s.Clock.Now().AddDate(0, 0, days).Format(time.RFC3339)
		s.WriteFile("campus.xml", s.NewService(sitetest.Service{Name: "wiki", ValidUntil: until}).Metadata())
		s.Configure(withAlerts + "metadata: [{name: campus, file: campus.xml}]")
	}
	publish(10)
	for _, step := range []struct {
		hours int
		want  []string
	}{
		{6 * 24, nil}, {25, []string{"metadata source campus: the metadata expires at"}}, {24, nil},
		{24, []string{"/console/services/sources"}}, {18, []string{"expires"}}, {1, nil}, {6, []string{"expired"}}, {48, nil},
	} {
		s.Clock.Advance(time.Duration(step.hours) * time.Hour)
		wantAlerts(t, s, step.want...)
	}
}

func TestAFederationThatLagsHoldsTheNextStep(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		use  registry.KeyUse
		step registry.KeyStep
		held string
	}{
		{registry.UseSigning, registry.StepSwitch, "the source federation0 does not list the key"},
		{registry.UseEncryption, registry.StepRetire, "the source federation0 still lists the key"},
	} {
		s, editions := sitetest.New(t, ""), 0
		submit := func() {
			name := fmt.Sprint("federation", editions)
			s.WriteFile(name+".xml", []byte(s.Browser().Get("/saml/metadata").Body))
			s.Configure(fmt.Sprintf("metadata: [{name: %s, file: %[1]s.xml}]", name))
			editions++
		}
		try := func(refusal string) {
			t.Helper()
			_, err := s.Server.Site().Keys().Take(t.Context(), sitetest.Operator, idp.KeyStep{Use: c.use, Step: c.step})
			if (err == nil) != (refusal == "") || err != nil && !strings.Contains(err.Error(), refusal) {
				t.Fatalf("%s: got %v, want %q", c.step, err, refusal)
			}
		}
		submit()
		if s.PublishKey(c.use); c.step == registry.StepRetire {
			s.KeyStep(c.use, registry.StepSwitch)
		}
		s.Clock.Advance(20 * oneDay)
		s.Must(s.Server.Site().RunDue(t.Context()))
		try(c.held)
		submit()
		try("others have until 2027-03-28")
		s.Clock.Advance(7 * oneDay)
		wantFinding(t, s.Server.Site(), "its rollover waits for you to "+string(c.step))
		try("")
	}
}

func wantFinding(t *testing.T, site *idp.Site, words string) {
	t.Helper()
	if findings := fmt.Sprint(site.Check(t.Context())); !strings.Contains(findings, words) {
		t.Errorf("no %q in %s", words, findings)
	}
}

func TestKeyFilesAfterTheStoreHasTakenOver(t *testing.T) {
	t.Parallel()
	s := sitetest.New(t, "")
	before := s.Certificate("signing")
	s.PublishKey(registry.UseSigning)
	s.Configure("keys: {signing: {cert: keys/encryption.crt, key: keys/encryption.key}}")
	if !bytes.Equal(s.Certificate("signing").Raw, before.Raw) {
		t.Error("a changed file has taken the current key's place")
	}
	wantFinding(t, s.Server.Site(), "the key that keys.signing names is not used")

	s.Must(os.WriteFile(filepath.Join(s.Dir, "keys/site.key"), []byte(keys.NewSiteKey().Encode()), 0o600))
	if err := s.Server.Reload(t.Context()); err == nil || !strings.Contains(err.Error(), "pedell key replace signing") {
		t.Errorf("a reload with another site key: %v", err)
	}
	site, err := idp.Open(t.Context(), s.Dir, idp.Options{Clock: s.Clock.Now})
	s.Must(err)
	defer site.Close()
	step := idp.KeyStep{Use: registry.UseSigning, Step: registry.StepReplace}
	step.From.Cert, step.From.Key = filepath.Join(s.Dir, "keys/encryption.crt"), filepath.Join(s.Dir, "keys/encryption.key")
	_, err = site.Keys().Take(t.Context(), sitetest.Operator, step)
	s.Must(err)
	s.Must(s.Server.Reload(t.Context()))
}
