//go:build interop

package journeys_test

import (
	"encoding/base64"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

const (
	hakaAggregate = "metadata/haka/haka-2022-12.xml"
	hakaServices  = 453 // as sources.tsv counts them
)

var hakaTime = time.Date(2022, 12, 20, 12, 0, 0, 0, time.UTC)

// TestHaka signs one person in to each of Haka's services. No response is sent anywhere.
//
// We lack the services' keys. So on the aggregate as published, requests are unsigned and only the
// outside of an encrypted response can be judged. A temporary copy has our own certificate in place
// of each, and nothing else changed; there requests are signed and every assertion is read.
func TestHaka(t *testing.T) {
	t.Parallel()
	t.Run("as published", func(t *testing.T) {
		t.Parallel()
		sweep(t, rig.Data(t, hakaAggregate), rig.Data(t, "certs/haka-2022-12.pem"), nil)
	})
	t.Run("with our keys", func(t *testing.T) {
		t.Parallel()
		keys, signer := rig.NewKeyPair(t, "service.test"), rig.NewKeyPair(t, "federation.test")
		rekeyed := regexp.MustCompile(`X509Certificate>[A-Za-z0-9+/=\s]{200,}<`).ReplaceAllLiteral(
			rig.ReadFile(t, rig.Data(t, hakaAggregate)),
			[]byte("X509Certificate>"+base64.StdEncoding.EncodeToString(keys.Cert)+"<"))
		sweep(t, rig.WriteFile(t, t.TempDir(), "haka.xml", samltest.SignAggregate(t, signer, rekeyed)), signer.CertFile, &keys)
	})
}

// hakaSite has the policy that `pedell init` writes for Haka, and one denial.
func hakaSite(t *testing.T, aggregate, cert string) *rig.Site {
	t.Helper()
	site := rig.NewSite(t, "", "--federation", "haka")
	site.Edit(t, `url: https://haka\.\S+`, fmt.Sprintf("file: %q", aggregate))
	rig.WriteFile(t, site.Dir, "haka.pem", rig.ReadFile(t, cert))
	site.Configure(t, "denial", `release: [{name: no-identity-codes, services: "*", deny: %s}]`, deniedAttribute)
	return site
}

type hakaAnswer struct {
	service hakaService
	request samltest.Request
}

func sweep(t *testing.T, aggregate, cert string, keys *rig.KeyPair) {
	services, model := readHaka(t, aggregate), newHakaModel(t)
	equal(t, "SAML 2 services with a POST endpoint", len(services), hakaServices)
	site := hakaSite(t, aggregate, cert)
	visitor := samltest.NewVisitor(site.AddPerson(t, hakaUsername, model.flags...))
	site.ServeWithClock(t, rig.NewClock(hakaTime))

	var answers []hakaAnswer
	var documents [][]byte
	for _, s := range services {
		request := samltest.NewRequest(hakaTime)
		page := visitor.Finish(t, visitor.Open(t, samltest.Service{EntityID: s.EntityID, Keys: keys}.URL(t, site, request)))
		if !page.Fields.Has("SAMLResponse") {
			// A refusal with a reason would be correct for some metadata, but none here calls for one.
			t.Errorf("%s is refused with status %d: %s", s.EntityID, page.Status, page.Detail)
			continue
		}
		equal(t, s.EntityID+": the form's action", page.Action, s.consumer())
		answers, documents = append(answers, hakaAnswer{s, request}), append(documents, page.Response(t))
	}

	var encrypted, read, released int
	for i, response := range samltest.Judge(t, site, keys, documents...) {
		s := answers[i].service
		equal(t, s.EntityID+": status", response.Outcome(), "Success")
		equal(t, s.EntityID+": signed", response.Signature != nil, true)
		addressed(t, response, site, samltest.Service{EntityID: s.EntityID, Consumer: s.consumer()}, answers[i].request)
		certs := s.encryptionCerts()
		equal(t, s.EntityID+": encrypted", response.Encrypted != nil, len(certs) > 0)
		if response.Encrypted != nil {
			encrypted++
			equal(t, s.EntityID+": encrypted to its own key", slices.Contains(certs, response.Encrypted.Recipient), true)
		}
		if response.Assertion != nil {
			read++
			released += len(response.Assertion.Attributes)
			model.check(t, s, response.Assertion)
		}
	}
	if keys != nil {
		equal(t, "assertions read", read, len(services))
	}
	t.Logf("%d services: %d answered, %d refused, %d encrypted; %d assertions read, holding %d attributes",
		len(services), len(answers), len(services)-len(answers), encrypted, read, released)
}

// check compares an assertion with what the service should get.
func (m *hakaModel) check(t *testing.T, s hakaService, assertion *samltest.Assertion) {
	t.Helper()
	equal(t, s.EntityID+": NameID format", assertion.NameID.Format, s.Role.NameIDFormats[0])
	got, want := assertion.Values(), m.expected(s)

	pseudonyms := slices.Concat(got[oidTargetedID], got[namePairwiseID])
	if assertion.NameID.Format == samltest.Persistent {
		pseudonyms = append(pseudonyms, assertion.NameID.Value)
	}
	for _, pseudonym := range pseudonyms {
		pseudonym = strings.TrimSuffix(pseudonym, "@"+rig.Scope)
		if owner, seen := m.pseudonyms[pseudonym]; seen && owner != s.EntityID {
			t.Errorf("%s and %s know the person by the same pseudonym", owner, s.EntityID)
		}
		m.pseudonyms[pseudonym] = s.EntityID
	}

	equal(t, s.EntityID+": attributes", slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want)))
	for name, values := range got {
		for i, value := range values {
			if id, _, _ := strings.Cut(value, "@"); opaque.MatchString(id) {
				values[i] = strings.Replace(value, id, anyIdentifier, 1)
			}
		}
		equal(t, s.EntityID+": "+name, values, want[name])
	}
}
