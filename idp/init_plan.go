package idp

import (
	"cmp"
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"text/template"

	"pedell/attributes"
	"pedell/idp/internal/settings"
)

//go:embed init_settings.tmpl
var initTemplateText string

var initTemplate = template.Must(template.New(settings.FileName).Parse(initTemplateText))

// sitePlan is what the first pedell.yaml is written from.
type sitePlan struct {
	URL        *url.URL
	Listen     string // set for a plain http URL, which nothing stands in front of
	Scope      string
	Name       string
	Builtins   []string
	Federation *federationPreset
}

// planSite checks the options, and reports all that is wrong with them.
func planSite(opts InitOptions) (*sitePlan, error) {
	plan := &sitePlan{Scope: strings.ToLower(strings.TrimSpace(opts.Scope)), Builtins: attributes.Builtins()}
	plan.Name = cmp.Or(strings.Join(strings.Fields(opts.Name), " "), plan.Scope)

	var errs []error
	check := func(option string, err error) {
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", option, err))
		}
	}
	var err error
	plan.URL, err = settings.ParseURL(strings.TrimSpace(opts.URL))
	check("url", err)
	check("scope", settings.CheckScope(plan.Scope))
	if opts.Name != "" {
		check("name", settings.CheckName(plan.Name))
	}
	if plan.Federation = federationPresets[strings.ToLower(opts.Federation)]; plan.Federation == nil && opts.Federation != "" {
		known := strings.Join(slices.Sorted(maps.Keys(federationPresets)), ", ")
		check("federation", fmt.Errorf("%q is not one of %s; for another, add its metadata to %s afterwards",
			opts.Federation, known, settings.FileName))
	}
	if len(errs) > 0 {
		return nil, errors.Join(errs...)
	}

	if plan.URL.Scheme == "http" {
		host := plan.URL.Hostname()
		if net.ParseIP(host) == nil {
			host = "127.0.0.1"
		}
		plan.Listen = net.JoinHostPort(host, cmp.Or(plan.URL.Port(), "80"))
	}
	return plan, nil
}

// federationPreset is how a federation's members customarily set up an identity provider.
type federationPreset struct {
	Title    string
	TimeZone string
	Language settings.Language
	Types    []string
	Sources  []presetSource
	// MaxValidity leaves room above the federation's period, so that a longer one causes no outage.
	MaxValidity string
	// CertURL and CertPage become a Signer's URL and Page.
	CertFile, CertURL, CertPage string
	// Rule is a release rule in YAML, and Custom is the comment above it.
	Custom, Rule string
}

type presetSource struct{ Name, URL string }

const universityType = "urn:schac:homeOrganizationType:int:university"

var federationPresets = map[string]*federationPreset{
	"dfn": {
		Title: "DFN-AAI", TimeZone: "Europe/Berlin", Language: settings.German,
		Types: []string{universityType},
		Sources: []presetSource{
			{"dfn", "https://www.aai.dfn.de/metadata/dfn-aai-sp-metadata.xml"},
			{"edugain", "https://www.aai.dfn.de/metadata/dfn-aai-edugain+sp-metadata.xml"},
		},
		MaxValidity: "28d", // against 5 days in 2014, the latest file that we have seen
		CertFile:    "dfn-aai.pem",
		CertURL:     "https://www.aai.dfn.de/metadata/dfn-aai.pem",
		CertPage:    "https://doku.tid.dfn.de/en:metadata",
		Custom:      "DFN-AAI expects every service to be told how reliable an identity is. Some ask who has left.",
		Rule:        "name: dfn\n    source: [dfn, edugain]\n    attributes: [eduPersonAssurance]\n    if_requested: [schacUserStatus]",
	},
	"idem": {
		Title: "IDEM", TimeZone: "Europe/Rome", Language: settings.Italian,
		Types: []string{universityType, "urn:schac:homeOrganizationType:eu:higherEducationalInstitution"},
		Sources: []presetSource{
			{"idem", "https://mdx.idem.garr.it/idem/entities"},
			{"edugain", "https://mdx.idem.garr.it/edugain/entities"},
		},
		MaxValidity: "14d", // against 48 hours
		CertFile:    "idem-mdx.pem",
		CertURL:     "https://mdx.idem.garr.it/idem-mdx-service-crt.pem",
		CertPage:    "https://mdx.idem.garr.it/instructions.html",
		Custom:      "IDEM's services get a pseudonym, the affiliation and what they mark as required.",
		Rule:        "name: idem\n    source: idem\n    attributes: [eduPersonTargetedID, eduPersonScopedAffiliation, required]",
	},
	"haka": {
		Title: "Haka", TimeZone: "Europe/Helsinki", Language: settings.Finnish,
		Types:       []string{"urn:schac:homeOrganizationType:fi:university"},
		Sources:     []presetSource{{"haka", "https://haka.funet.fi/metadata/haka-metadata.xml"}},
		MaxValidity: "60d", // against 28 days
		CertFile:    "haka.pem",
		CertPage:    "https://wiki.eduuni.fi/display/CSCHAKA/Haka+metadata",
		Custom:      "Haka's services get what they request in its metadata.",
		Rule:        "name: haka\n    source: haka\n    attributes: requested",
	},
}

func (f *federationPreset) signer(dir string) Signer {
	file := filepath.Join(dir, f.CertFile)
	from := cmp.Or(f.CertURL, "the link on "+f.CertPage)
	return Signer{
		Federation: f.Title, URL: f.CertURL, Page: f.CertPage, File: f.CertFile,
		Instructions: strings.Join([]string{
			fmt.Sprintf("Download %s's signer certificate from %s", f.Title, from),
			"Save it as " + file,
			fmt.Sprintf("Print its fingerprint: openssl x509 -noout -fingerprint -sha256 -in %q (or -sha1)", file),
			fmt.Sprintf("Check that against the one that %s publishes, or ask its help desk: %s", f.Title, f.CertPage),
		}, "\n"),
	}
}
