package practice

import (
	"crypto/ecdsa"
	"crypto/rsa"
	"fmt"
	"slices"
	"strings"

	"pedell/idp/internal/settings"
	"pedell/metadata"
)

func (d *draft) summary(findings []Finding) Section {
	gaps, advice, open := having(findings, Gap), having(findings, Advice), having(findings, Unchecked)
	against := "the rules that research and education federations share"
	if d.federation != nil {
		against = "the rules of " + d.federation.title
	}
	return Section{"Summary", []Block{
		paragraph("This statement was written by the identity provider itself, from its settings and its registry as they were on "+string(d.today)+".",
			"It describes what the software enforces. What staff do beyond that, such as which documents they accept at an identity check, is for the institution to add."),
		facts(
			"People who can sign in", number(d.census.Active),
			"Source systems", number(len(d.feeds)), "Target systems", number(len(d.Settings.Targets)),
			"Services", fmt.Sprintf("%s known, %s used in the past 365 days", number(len(d.survey.Receipts)), number(len(d.usage.Services))),
			"Sign-ins in those days", number(d.usage.SignIns),
			"Sign-ins are counted", when(d.usage.KeptFrom > d.usage.From, "only from "+string(d.usage.KeptFrom)+", since earlier counts are not kept"),
		),
		paragraph(fmt.Sprintf("Against %s, it finds %s.", against, either(len(gaps) == 0, "no gap", count(len(gaps), "gap", "gaps"))),
			when(len(advice) > 0, count(len(advice), "recommendation is", "recommendations are")+" not followed."),
			when(len(open) > 0, count(len(open), "rule", "rules")+" cannot be checked from here."), "Section 9 has them all."),
		table("Gaps", []string{"Gap against the rule", "Found"}, each(gaps, func(f Finding) []string { return []string{f.Rule, f.Found} })),
	}}
}

func having(findings []Finding, result Result) []Finding {
	return slices.DeleteFunc(slices.Clone(findings), func(f Finding) bool { return f.Result != result })
}

func (d *draft) provider() Section {
	s := d.Settings
	return Section{"The identity provider", []Block{
		facts(
			"Organisation", s.Organization.Name.In(settings.English), "Web site", s.Organization.URL, "Type", list(s.Organization.Types...),
			"entityID", s.EntityID, "OpenID Connect issuer", s.URL, "Scope", s.Scope, "Time zone", s.TimeZone, "Software", "Pedell",
			"Technical contact", s.Contacts.Technical, "Administrative contact", s.Contacts.Administrative,
			"Security contact", s.Contacts.Security, "Support", s.Contacts.Support, "Help for users", s.Organization.Help,
			"Privacy notice", s.Organization.PrivacyURL, "Acceptable use policy", s.Organization.UsePolicyURL,
			"Sirtfi", sirtfi[metadata.Sirtfi(s.Sirtfi)],
		),
		table("Certificates", []string{"Certificate", "Key", "Valid from", "Valid until"}, each(d.certs, func(c Certificate) []string {
			return []string{c.Use, c.key(), d.day(c.NotBefore), d.day(c.NotAfter)}
		})),
	}}
}

var sirtfi = map[metadata.Sirtfi]string{metadata.SirtfiNone: "not asserted", metadata.Sirtfi1: "version 1", metadata.Sirtfi2: "versions 1 and 2"}

func (c Certificate) key() string {
	switch key := c.PublicKey.(type) {
	case *rsa.PublicKey:
		return fmt.Sprintf("RSA, %d bits", key.N.BitLen())
	case *ecdsa.PublicKey:
		return "ECDSA, " + key.Params().Name
	}
	return c.PublicKeyAlgorithm.String()
}

var resultWords = map[Result]string{Gap: "Gap", Advice: "Recommended", Unchecked: "To confirm", Met: "Met"}

func (d *draft) conformance(findings []Finding) Section {
	title, scope := "Rules and gaps", "No federation was chosen, so these are only the rules that they share."
	if d.federation != nil {
		title, scope = "The rules of "+d.federation.title+", and gaps", "The federation's own current documents decide, and hold rules that no software can check."
	}
	return Section{title, []Block{
		paragraph(`"Gap" marks a requirement that is not met, "Recommended" advice that is not followed, and "To confirm" what cannot be seen from here.`, scope),
		table("Rules", []string{"Result", "Rule", "Found", "To mend it"}, each(findings, func(f Finding) []string {
			return []string{resultWords[f.Result], f.Rule + " (" + f.Basis + ")", strings.TrimSpace(f.Found), f.Remedy}
		})),
	}}
}
