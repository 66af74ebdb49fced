package saml

import (
	"testing"

	"pedell/idp/internal/outbound"
	"pedell/idp/internal/settings"
	"pedell/metadata"
)

func TestOnlyTheOperatorsOwnMetadataLeadsToPrivateAddresses(t *testing.T) {
	p := &Provider{Outbound: outbound.New(nil), Settings: &settings.Settings{Metadata: []metadata.Source{
		{Name: "own", File: "own.xml"}, {Name: "copy", File: "copy.xml", Cert: "c.pem"}, {Name: "fetched", URL: "https://f.invalid/", Cert: "c.pem"},
	}}}
	for source, want := range map[string]bool{
		settings.LocalSource: true, "own": true, settings.RegisteredSource: false, "copy": false, "fetched": false, "": false,
	} {
		f := farewell{exchange{Provider: p, entity: &metadata.Entity{Source: source}}}
		if got := f.client() == p.Outbound.Trusted; got != want {
			t.Errorf("the source %q is trusted: %v", source, got)
		}
	}
}
