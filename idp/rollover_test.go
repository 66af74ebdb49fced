package idp_test

import (
	"bytes"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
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

func TestWhenAndWhereOperatorsHearOfACertificate(t *testing.T) {
	t.Parallel()
	s := sitetest.New(t, withAlerts+"mfa: {duties: []}\nlisten: 127.0.0.1:8443\ntls: {cert: keys/signing.crt, key: keys/signing.key}")
	s.AddPerson("olga", "staff")
	must(s.Registry().AddGrant(t.Context(), sitetest.Operator, "olga", registry.Grant{Kind: registry.GrantDuty, Name: "operator"}))
	end, mailed := s.Certificate("signing").NotAfter, map[string][]time.Duration{}
	for _, days := range []time.Duration{90, 30, 7, 1, 0} {
		for _, left := range []time.Duration{days*oneDay + time.Second, days * oneDay} {
			s.Clock.Advance(end.Add(-left).Sub(s.Clock.Now()))
			s.Must(s.Server.Site().RunDue(t.Context()))
			for _, mail := range s.Mail() {
				for _, subject := range []string{"signing key", "encryption key", "tls"} {
					if strings.Contains(mail.Body, subject+": the certificate") && mail.To == "ops@example.org" {
						mailed[subject] = append(mailed[subject], left)
					}
				}
			}
		}
		if days == 7 {
			const expires = "he certificate expires on "
			wantFinding(t, s.Server.Site(), "signing key t"+expires)
			wantFinding(t, s.Server.Site(), "tls t"+expires)
			s.SignedIn("olga").Get("/console").Says("Signing key T"+expires, "Tls T"+expires)
		}
	}
	want := map[string][]time.Duration{"signing key": {90 * oneDay, 30 * oneDay, 7 * oneDay, oneDay, 0}, "tls": {7 * oneDay, oneDay, 0}}
	want["encryption key"] = want["signing key"]
	if fmt.Sprint(mailed) != fmt.Sprint(want) {
		t.Errorf("mails went out %v before the end, want %v", mailed, want)
	}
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
		s.Configure(withAlerts + "mfa: {duties: []}\nmetadata: [{name: campus, file: campus.xml}]")
	}
	s.AddPerson("olga", "staff")
	must(s.Registry().AddGrant(t.Context(), sitetest.Operator, "olga", registry.Grant{Kind: registry.GrantDuty, Name: "operator"}))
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
		if step.hours == 18 {
			wantFinding(t, s.Server.Site(), "metadata expires at 2027-03-11")
			s.SignedIn("olga").Get("/console").Says("metadata expires at 2027-03-11")
		}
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

func TestOurMetadataForHomesFollowsARollover(t *testing.T) {
	t.Parallel()
	s := sitetest.New(t, "metadata: [{name: homes, file: homes.xml}]\nhome: {sources: homes}")
	old, fresh := s.Certificate("signing"), s.PublishKey(registry.UseSigning)
	lists := func(cert *x509.Certificate) bool {
		return bytes.Contains(must(s.Server.Site().HomeMetadata(t.Context())), []byte(base64.StdEncoding.EncodeToString(cert.Raw)))
	}
	if !lists(old) || !lists(fresh) {
		t.Error("after publishing, a key is missing")
	}
	s.KeyStep(registry.UseSigning, registry.StepSwitch)
	if s.KeyStep(registry.UseSigning, registry.StepRetire); lists(old) || !lists(fresh) {
		t.Error("after retiring, the new key is not the only one")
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

// The source lists services alone, and the steps are taken by another process than the server.
func TestACertificateIsRenewedForAnUnchangedKey(t *testing.T) {
	t.Parallel()
	s, ctx := sitetest.New(t, ""), t.Context()
	s.WriteFile("services.xml", s.NewService(sitetest.Service{Name: "wiki"}).Metadata())
	s.Configure("metadata: [{name: federation, file: services.xml}]")
	other := must(idp.Open(ctx, s.Dir, idp.Options{Clock: s.Clock.Now}))
	defer other.Close()

	step := idp.KeyStep{Use: registry.UseSigning, Step: registry.StepPublish}
	step.From.Key = filepath.Join(s.Dir, "keys/signing.key")
	old := must(tls.LoadX509KeyPair(filepath.Join(s.Dir, "keys/signing.crt"), step.From.Key))
	template := &x509.Certificate{NotAfter: s.Clock.Now().AddDate(9, 0, 0)}
	renewed := must(x509.CreateCertificate(rand.Reader, template, template, old.Leaf.PublicKey, old.PrivateKey))
	step.From.Cert = s.WriteFile("renewed.crt", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: renewed}))
	if pinned := must(other.Keys().Take(ctx, sitetest.Operator, step)).In(registry.KeyCurrent).Pinned; len(pinned) > 0 {
		t.Errorf("no owner has registered a service, but %v is pinned", pinned)
	}

	s.Clock.Advance(7 * oneDay)
	s.Must(s.Server.Site().RunDue(ctx))
	if !s.Certificate("signing").Equal(old.Leaf) {
		t.Error("the next key is the first in the metadata")
	}
	must(other.Keys().Take(ctx, sitetest.Operator, idp.KeyStep{Use: registry.UseSigning, Step: registry.StepSwitch}))
	if !bytes.Equal(s.Certificate("signing").Raw, renewed) {
		t.Error("the renewed certificate is not the first in the metadata")
	}
}

func TestAPinTakesTheIDOfAnyKeyThatSigns(t *testing.T) {
	t.Parallel()
	s, ctx := sitetest.New(t, ""), t.Context()
	wiki, routine := s.AddService(sitetest.Service{Name: "wiki"}).EntityID(), s.Server.Site().Keys()
	s.PublishKey(registry.UseSigning)
	s.KeyStep(registry.UseECDSA, registry.StepPublish)
	var taken []string
	for _, ring := range must(routine.Status(ctx, sitetest.Operator)) {
		for _, key := range ring.Keys {
			if routine.Pin(ctx, sitetest.Operator, wiki, key.ID) == nil {
				taken = append(taken, fmt.Sprint(key.State, " ", ring.Use))
			}
		}
	}
	if got := strings.Join(taken, ", "); got != "current signing, next signing, next ecdsa" {
		t.Errorf("a service can be pinned to: %s", got)
	}
}

func TestNoServerStartsUntilEachKeyOfALostSiteKeyIsReplaced(t *testing.T) {
	t.Parallel()
	s, dir, _ := closedCopy(t, "")
	ctx, options := t.Context(), idp.Options{Clock: s.Clock.Now}
	offline := func(do func(*idp.Site) error) {
		site := must(idp.Open(ctx, dir, options))
		s.Must(do(site))
		s.Must(site.Close())
	}
	// The site's other key stands in for a new one, which takes seconds to make.
	take := func(use registry.KeyUse, step registry.KeyStep, from string) {
		files := keys.Files{Cert: filepath.Join(s.Dir, "keys", from+".crt"), Key: filepath.Join(s.Dir, "keys", from+".key")}
		offline(func(site *idp.Site) error {
			return errOf(site.Keys().Take(ctx, sitetest.Operator, idp.KeyStep{Use: use, Step: step, From: files}))
		})
	}
	offline(func(site *idp.Site) error { return site.Keys().Pin(ctx, sitetest.Operator, registry.AggregatePin, "") })
	s.Must(os.Remove(filepath.Join(dir, "keys/signing.key"))) // the pin has copied it
	offline(func(site *idp.Site) error { return errOf(site.Metadata(ctx)) })
	take(registry.UseEncryption, registry.StepReplace, "signing")

	s.Must(os.WriteFile(filepath.Join(dir, "keys/site.key"), []byte(keys.NewSiteKey().Encode()), 0o600))
	refuses(t, errOf(idp.NewServer(ctx, dir, options)), "pedell key replace signing")
	take(registry.UseSigning, registry.StepReplace, "encryption")
	refuses(t, errOf(idp.NewServer(ctx, dir, options)), "pedell key replace encryption")
	take(registry.UseEncryption, registry.StepReplace, "encryption")
	s.Must(must(idp.NewServer(ctx, dir, options)).Close())
}
