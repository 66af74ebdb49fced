package practice

import (
	"cmp"
	"crypto/rsa"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/idp/internal/settings"
	"pedell/metadata"
	"pedell/registry"
)

// Result says how a site stands towards a rule.
type Result string

// The results.
const (
	// Gap is a requirement that is not met, and Advice a recommendation that is not followed.
	Gap    Result = "gap"
	Advice Result = "advice"
	// Unchecked is what cannot be seen from the site.
	Unchecked Result = "unchecked"
	Met       Result = "met"
)

// Finding is the result of checking one rule.
type Finding struct {
	// ID names the rule for scripts, and Basis says whose it is.
	ID     string `json:"id"`
	Rule   string `json:"rule"`
	Basis  string `json:"basis"`
	Result Result `json:"result"`
	Found  string `json:"found"`
	// Remedy is empty if the rule is met.
	Remedy string `json:"remedy,omitempty"`
}

// A rule gives the result broken when its check fails.
type rule struct {
	id, basis, text string
	broken          Result
	remedy          string
	check           func(*draft) verdict
}

// A verdict is what was found. The zero verdict says that the rule does not apply.
type verdict struct {
	found        string
	met, unknown bool
}

func holds(met bool, yes, no string) verdict { return verdict{found: either(met, yes, no), met: met} }

// faultless is met if all the faults are empty.
func faultless(yes string, faults ...string) verdict {
	all := join("; ", faults...)
	return holds(all == "", yes, all)
}

func unknown(why string) verdict { return verdict{found: why, unknown: true} }

// findings returns the worst first.
func (d *draft) findings() (all []Finding) {
	rules := sharedRules
	if d.federation != nil {
		rules = slices.Concat(d.federation.rules(), rules)
	}
	for _, r := range rules {
		v := r.check(d)
		f := Finding{ID: r.id, Rule: r.text, Basis: r.basis, Result: r.broken, Found: v.found, Remedy: r.remedy}
		switch {
		case v.found == "":
			continue
		case v.unknown:
			f.Result, f.Remedy = Unchecked, ""
		case v.met:
			f.Result, f.Remedy = Met, ""
		}
		all = append(all, f)
	}
	order := []Result{Gap, Advice, Unchecked, Met}
	slices.SortStableFunc(all, func(a, b Finding) int { return slices.Index(order, a.Result) - slices.Index(order, b.Result) })
	return all
}

const goodPractice = "good practice"

var sharedRules = []rule{
	{"https", "saml2int", "Sign-in takes place over TLS", Gap, "Give url an https address.", func(d *draft) verdict {
		return holds(d.Settings.BaseURL.Scheme == "https", "the site's address is https", "the site's address is plain http")
	}},
	{"technical-contact", "saml2int", "Metadata names a technical contact", Gap, "Set contacts.technical.", func(d *draft) verdict {
		return holds(d.Settings.Contacts.Technical != "", d.Settings.Contacts.Technical, "there is none")
	}},
	{"display-name", "saml2int", "Metadata gives a name that people know", Advice, "Set organization.name.", func(d *draft) verdict {
		name := d.Settings.Organization.Name.In(settings.English)
		return holds(name != d.Settings.Scope, name, "the domain stands in for it")
	}},
	{"key-size", "saml2int", "RSA keys have at least 2048 bits, and should have 3072", Advice, "Roll the key over.", keysOf(3072)},
	{"metadata-expiry", "saml2int", "Metadata that is fetched must be signed, and is refused once it has expired", Gap, "Remove allow_no_expiry.", (*draft).expiringMetadata},
	{"metadata-sha1", "saml2int", "Signatures use SHA-256", Advice, "Remove allow_sha1.", (*draft).withoutSHA1},
	{"subject-id", "saml2int", "A service that requires subject-id or pairwise-id gets it", Advice, "Add the built-in rule subject-id-req.", func(d *draft) verdict {
		on := slices.ContainsFunc(d.Settings.Release, func(r attributes.Rule) bool { return r.Builtin == "subject-id-req" })
		return holds(on, "a rule answers that requirement", "no rule answers that requirement")
	}},
	{"categories", "REFEDS", "The entity categories are supported, so that their services work without being set up one by one", Advice,
		"Add the built-in rules of those names.", (*draft).categories},
	{"sirtfi", "REFEDS", "Sirtfi is asserted, with a security contact", Advice, "Once the institution meets it, set sirtfi and contacts.security.", func(d *draft) verdict {
		return holds(d.Settings.Sirtfi != 0, "asserted, with "+d.Settings.Contacts.Security, "not asserted")
	}},
	{"policies", goodPractice, "A privacy notice and an acceptable use policy are published", Advice,
		"Set organization.privacy_url and organization.use_policy_url.", func(d *draft) verdict {
			org := d.Settings.Organization
			return faultless("both are linked", when(org.PrivacyURL == "", "no privacy notice is linked"), when(org.UsePolicyURL == "", "no use policy is linked"))
		}},
	{"fresh-sources", goodPractice, "Sources are read regularly, so that leavers lose their affiliations soon", Advice,
		"Give each feed a schedule, and see pedell feed list.", (*draft).freshSources},
	{"endless-roles", goodPractice, "Roles that no source ends have a last day", Advice, "Give them one, with pedell role change.", (*draft).endlessRoles},
	{"proofing", "REFEDS", "Identities are checked, so that services can be told a level of assurance", Advice,
		"Record checks, or set proofing for a feed whose office makes them.", func(d *draft) verdict {
			n := d.census.Levels[""]
			return d.overPeople(holds(n == 0, "everybody has a level", fmt.Sprintf("no check is on record for %s of %s", number(n), people(d.census.Active))))
		}},
	{"library-terms", "common-lib-terms", "The library entitlement goes only to members and to those who are in the library", Advice,
		"Check the licences, or take it from these roles.", (*draft).libraryTerms},
	{"operator-mfa", goodPractice, "Operators sign in with a second factor", Advice, "Add operator to mfa.duties.", func(d *draft) verdict {
		return holds(slices.Contains(d.Registry.MFA.Duties, registry.DutyOperator), "the console requires it; commands and API tokens do not", "a password is enough")
	}},
}

// overPeople keeps an empty registry from passing a rule about everybody.
func (d *draft) overPeople(v verdict) verdict {
	if d.census.Active == 0 {
		return unknown("nobody can sign in yet")
	}
	return v
}

func keysOf(bits int) func(*draft) verdict {
	return func(d *draft) verdict {
		return faultless(fmt.Sprintf("each has at least %d bits", bits), each(d.certs, func(c Certificate) string {
			key, isRSA := c.PublicKey.(*rsa.PublicKey)
			return when(isRSA && key.N.BitLen() < bits, "the "+c.Use+" key is "+c.key())
		})...)
	}
}

func (d *draft) status(source string) metadata.SourceStatus {
	if i := slices.IndexFunc(d.sources, func(s metadata.SourceStatus) bool { return s.Name == source }); i >= 0 {
		return d.sources[i]
	}
	return metadata.SourceStatus{}
}

func (d *draft) expiringMetadata() verdict {
	signed := slices.DeleteFunc(slices.Clone(d.Settings.Metadata), func(s metadata.Source) bool { return s.Cert == "" })
	if len(signed) == 0 {
		return verdict{}
	}
	return faultless("each signature and each validUntil is checked", each(signed, func(s metadata.Source) string {
		return when(s.AllowNoExpiry, s.Name+" is accepted without a validUntil")
	})...)
}

func (d *draft) withoutSHA1() verdict {
	allowed := []string{when(d.Settings.SAML.AllowSHA1, "any service or home organisation")}
	for _, s := range d.Settings.Metadata {
		allowed = append(allowed, when(s.AllowSHA1, "the source "+s.Name))
	}
	for _, id := range slices.Sorted(maps.Keys(d.Settings.Services)) {
		allowed = append(allowed, when(d.Settings.Services[id].AllowSHA1, id))
	}
	return faultless("SHA-1 is refused", labelled("SHA-1 is accepted from ", list(allowed...)))
}

func (d *draft) categories() verdict {
	supported := d.Settings.Policy.SupportedCategories()
	missing := each([]string{"research-and-scholarship", "anonymous", "pseudonymous", "personalized", "code-of-conduct"}, func(name string) string {
		uris, err := attributes.Categories([]string{name})
		return when(err != nil || !slices.Contains(supported, uris[0]), name)
	})
	return faultless("all are supported and announced", labelled("not supported: ", list(missing...)))
}

// staleAfter is the month within which the REFEDS Assurance Framework wants a departure to show.
const staleAfter = 31 * 24 * time.Hour

func (d *draft) freshSources() verdict {
	var faults []string
	for _, status := range d.feeds {
		f := d.Settings.Feeds[status.Name]
		switch pushed := f.File == "" && f.URL == "" && len(f.LDAP) == 0; {
		case f.Mode == registry.ModeEnrich:
		case status.LastGood.IsZero():
			faults = append(faults, status.Name+" has never completed a run")
		case d.Feeds.Overdue(status) || d.Now().Sub(status.LastGood) > staleAfter:
			faults = append(faults, status.Name+" has not completed a run since "+d.day(status.LastGood))
		case !f.Schedule.IsSet() && !pushed:
			faults = append(faults, status.Name+" has no schedule")
		case longestPause(f.Schedule, d.Now(), d.Settings.Location) > staleAfter:
			faults = append(faults, status.Name+" runs less often than monthly")
		}
	}
	return faultless("each has run when it should", append(faults, when(len(d.feeds) == 0, "no source system is connected"))...)
}

func (d *draft) endlessRoles() verdict {
	var endless []string
	for _, kind := range d.kinds() {
		if n := d.census.Roles[kind].Endless; n > 0 && !d.Registry.Roles[kind].Limited {
			endless = append(endless, kind+" for "+people(n))
		}
	}
	return d.overPeople(faultless("each has one", labelled("entered without one: ", brief(endless))))
}

func (d *draft) libraryTerms() verdict {
	const entitlement = "urn:mace:dir:entitlement:common-lib-terms"
	var given, outsiders []string
	for _, name := range slices.Sorted(maps.Keys(d.Registry.Roles)) {
		if kind := d.Registry.Roles[name]; slices.Contains(kind.Entitlements, entitlement) {
			implied := attributes.Implied(kind.Affiliations)
			if given = append(given, name); !slices.Contains(implied, attributes.Member) && !slices.Contains(implied, "library-walk-in") {
				outsiders = append(outsiders, name)
			}
		}
	}
	if slices.Contains(d.Registry.Guests.Entitlements, entitlement) {
		outsiders = append(outsiders, "the stays of guests whose hosts give it")
	}
	if len(given)+len(outsiders) == 0 {
		return verdict{}
	}
	return faultless("it comes with "+brief(given)+"; groups and grants were not looked at", labelled("it also comes with ", brief(outsiders)))
}

// everybodyHas checks that nobody who can sign in lacks any of the attributes.
func everybodyHas(names ...attributes.Name) func(*draft) verdict {
	return func(d *draft) verdict {
		return d.overPeople(faultless(either(len(names) == 1, "everybody has it", "everybody has them"), each(names, func(name attributes.Name) string {
			lacking := d.census.Active - d.census.Attributes[name]
			return when(lacking > 0, fmt.Sprintf("%s is missing for %s of %s", name, number(lacking), people(d.census.Active)))
		})...))
	}
}

func typed(prefix string) func(*draft) verdict {
	return func(d *draft) verdict {
		types := d.Settings.Organization.Types
		found := cmp.Or(list(types...), "there is none")
		return holds(slices.ContainsFunc(types, func(t string) bool { return strings.HasPrefix(t, prefix) }), found, found)
	}
}
