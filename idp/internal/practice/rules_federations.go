package practice

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/idp/internal/services"
	"pedell/metadata"
	"pedell/registry"
)

// A federation is known by the name or the domain of a metadata source.
type federation struct {
	name, title, domain string
	own                 []rule
}

var federations = []*federation{
	{"dfn", "DFN-AAI", "aai.dfn.de", dfnRules},
	{"idem", "IDEM", "idem.garr.it", idemRules},
	{"haka", "Haka", "haka.funet.fi", hakaRules},
}

// NoFederation asks for only the rules that all federations share.
const NoFederation = "none"

// Federation names one whose rules are known.
type Federation struct{ Name, Title string }

// Federations returns them all.
func Federations() []Federation {
	return each(federations, func(f *federation) Federation { return Federation{f.name, f.title} })
}

// choose returns nil for no federation.
func choose(name string, sources []metadata.Source) (*federation, error) {
	for _, f := range federations {
		if strings.EqualFold(name, f.name) || name == "" && slices.ContainsFunc(sources, f.publishes) {
			return f, nil
		}
	}
	if name == "" || name == NoFederation {
		return nil, nil
	}
	return nil, &registry.Refusal{Field: "federation", Reason: fmt.Sprintf("the rules of %.50q are not known; choose one of %s, %s",
		name, list(each(federations, func(f *federation) string { return f.name })...), NoFederation)}
}

func (f *federation) publishes(s metadata.Source) bool {
	if words := strings.FieldsFunc(strings.ToLower(s.Name), func(r rune) bool { return r < 'a' || r > 'z' }); slices.Contains(words, f.name) {
		return true
	}
	address, err := url.Parse(cmp.Or(s.URL, s.MDQ))
	return err == nil && strings.HasSuffix("."+address.Hostname(), "."+f.domain)
}

func (f *federation) rules() []rule {
	rules := append([]rule{{
		id: "federation-metadata", text: "The federation's metadata is in use, verified and valid", broken: Gap,
		remedy: "Add it under metadata with its signer's certificate, and see pedell check.", check: (*draft).federationMetadata,
	}}, f.own...)
	for i := range rules {
		rules[i].basis = f.title
	}
	return rules
}

func (d *draft) federationSources() []metadata.Source {
	return slices.DeleteFunc(slices.Clone(d.Settings.Metadata), func(s metadata.Source) bool { return !d.federation.publishes(s) })
}

func (d *draft) federationMetadata() verdict {
	sources := d.federationSources()
	if len(sources) == 0 {
		return verdict{found: "no metadata source is the federation's"}
	}
	return faultless("read from "+list(each(sources, func(s metadata.Source) string { return s.Name })...), each(sources, func(s metadata.Source) string {
		switch status := d.status(s.Name); {
		case s.Cert == "":
			return s.Name + " is not verified"
		case unread(status):
			return s.Name + " cannot be read"
		case !status.ValidUntil.IsZero() && status.ValidUntil.Before(d.Now()):
			return s.Name + " expired on " + d.day(status.ValidUntil)
		}
		return ""
	})...)
}

func refreshedWithin(limit time.Duration) func(*draft) verdict {
	return func(d *draft) verdict {
		sources := d.federationSources()
		switch {
		case len(sources) == 0:
			return verdict{}
		case slices.ContainsFunc(sources, func(s metadata.Source) bool { return s.File != "" }):
			return unknown("it is read from a file, which something else has to renew")
		}
		return faultless("it is fetched in time", each(sources, func(s metadata.Source) string {
			return when(s.Refresh > limit, s.Name+" is fetched only every "+duration(s.Refresh))
		})...)
	}
}

// eachMember checks the federation's services that can be answered and that a rule is about.
func (d *draft) eachMember(concerned, fine func(services.Receipt) bool, yes, no string) verdict {
	sources := d.federationSources()
	all, wanting := 0, 0
	for _, r := range d.survey.Receipts {
		if r.Unusable == "" && slices.ContainsFunc(sources, func(s metadata.Source) bool { return s.Name == r.Source }) && concerned(r) {
			if all++; !fine(r) {
				wanting++
			}
		}
	}
	if all == 0 {
		return unknown("no such service of the federation is known yet")
	}
	return holds(wanting == 0, fmt.Sprintf("%s: %s", yes, number(all)), fmt.Sprintf("%s: %s of %s", no, number(wanting), number(all)))
}

func anyService(services.Receipt) bool { return true }

func allGet(names ...attributes.Name) func(*draft) verdict {
	return func(d *draft) verdict {
		return d.eachMember(anyService, func(r services.Receipt) bool {
			return !slices.ContainsFunc(names, func(name attributes.Name) bool { return !slices.Contains(r.Attributes, name) })
		}, "all services get it", "services that do not get it")
	}
}

// dfnValidity is 39 months, as DFN-AAI counts them.
const dfnValidity = 1170 * 24 * time.Hour

var dfnRules = []rule{
	{id: "dfn-key-size", text: "Keys have at least 3072 bits", broken: Gap, remedy: "Roll the key over.", check: keysOf(3072)},
	{id: "dfn-certificates", text: "Certificates have not expired, and are valid for at most 39 months", broken: Gap, remedy: "Roll the key over.",
		check: func(d *draft) verdict {
			return faultless("each is within its time", each(d.certs, func(c Certificate) string {
				if c.NotAfter.Before(d.Now()) {
					return "the " + c.Use + " certificate expired on " + d.day(c.NotAfter)
				}
				span := c.NotAfter.Sub(c.NotBefore)
				return when(span > dfnValidity, "the "+c.Use+" certificate is valid for "+days(registry.Days(span/(24*time.Hour))))
			})...)
		}},
	{id: "dfn-assurance", text: "Each service is sent eduPersonAssurance", broken: Gap,
		remedy: "Add a release rule that permits it for the federation's sources.", check: allGet(attributes.Assurance)},
	{id: "dfn-attributes", text: "People have the usual attributes: displayName, mail, o, schacHomeOrganization and a scoped affiliation", broken: Advice,
		remedy: "Map them in a feed, or enter them.",
		check:  everybodyHas(attributes.DisplayName, attributes.Mail, attributes.Organization, attributes.HomeOrganization, attributes.ScopedAffiliation)},
	{id: "dfn-queries", text: "Attribute queries are answered, with which services find leavers", broken: Advice,
		remedy: "Turn saml.attribute_queries on.", check: func(d *draft) verdict {
			return holds(d.Settings.SAML.AttributeQueries, "they are", "they are turned off")
		}},
	{id: "dfn-user-status", text: "Services that ask for schacUserStatus get it, so that they can remove leavers", broken: Advice,
		remedy: "Add a release rule with if_requested: [schacUserStatus].", check: func(d *draft) verdict {
			const status attributes.Name = "schacUserStatus"
			return d.eachMember(func(r services.Receipt) bool { return slices.Contains(r.Requested, status) },
				func(r services.Receipt) bool { return slices.Contains(r.Attributes, status) }, "all services get it", "services that do not get it")
		}},
}

var idemRules = []rule{
	{id: "idem-test", text: "Services can get eduPersonScopedAffiliation and eduPersonTargetedID, as the test for joining expects", broken: Gap,
		remedy: "Add a release rule that permits both for the federation's source.", check: func(d *draft) verdict {
			none := d.eachMember(anyService, func(r services.Receipt) bool {
				return !slices.Contains(r.Attributes, attributes.ScopedAffiliation) || !slices.Contains(r.Attributes, attributes.TargetedID)
			}, "", "")
			if none.unknown {
				return none
			}
			return holds(!none.met, "services of the federation get both", "no service of the federation gets both")
		}},
	{id: "idem-refresh", text: "Metadata is fetched each hour", broken: Advice, remedy: "Lower the source's refresh.", check: refreshedWithin(time.Hour)},
	{id: "idem-type", text: "The organisation has a schacHomeOrganizationType", broken: Advice,
		remedy: "Set organization.types.", check: typed("urn:schac:homeOrganizationType:")},
	{id: "idem-affiliation", text: "People have an affiliation", broken: Advice,
		remedy: "Give the roles affiliations. People in grace have none.", check: everybodyHas(attributes.ScopedAffiliation)},
	{id: "idem-no-reassignment", text: "eduPersonPrincipalName is never reassigned, as the optional assurance profiles demand", broken: Advice,
		remedy: "Remove accounts.quarantine.", check: quarantineOf(0)},
	{id: "idem-saml1", text: "SAML 1 is not offered", broken: Gap, check: func(*draft) verdict { return verdict{found: "only SAML 2 is", met: true} }},
	{id: "idem-tls", text: "TLS is rated B or better, with a clean chain", broken: Gap,
		check: func(*draft) verdict { return unknown("this takes a test from outside") }},
}

// quarantineOf accepts that names are never reassigned or, unless least is zero, after so long.
func quarantineOf(least registry.Days) func(*draft) verdict {
	return func(d *draft) verdict {
		period := d.Registry.Accounts.Quarantine
		return verdict{
			found: either(period == 0, "it is never reassigned", "it can be reassigned after "+days(period)),
			met:   period == 0 || least > 0 && period >= least,
		}
	}
}

var hakaRules = []rule{
	{id: "haka-attributes", broken: Gap, remedy: "Map them in a feed or enter them. accounts.mail makes addresses, and organization.types gives the type.",
		text: "Everybody has cn, sn, givenName, displayName, eduPersonPrincipalName, mail, schacHomeOrganization and schacHomeOrganizationType",
		check: everybodyHas(attributes.CommonName, attributes.Surname, attributes.GivenName, attributes.DisplayName, attributes.PrincipalName,
			attributes.Mail, attributes.HomeOrganization, attributes.HomeOrganizationType)},
	{id: "haka-affiliation", text: "Everybody has eduPersonAssurance and both affiliation attributes", broken: Advice,
		remedy: "Give the roles affiliations. People in grace have none.",
		check:  everybodyHas(attributes.Assurance, attributes.UnscopedAffiliation, attributes.ScopedAffiliation)},
	{id: "haka-type", text: "The organisation has a Finnish schacHomeOrganizationType", broken: Advice,
		remedy: "Set organization.types.", check: typed("urn:schac:homeOrganizationType:fi:")},
	{id: "haka-refresh", text: "Changes to metadata are applied within 24 hours", broken: Gap,
		remedy: "Lower the source's refresh.", check: refreshedWithin(24 * time.Hour)},
	{id: "haka-release", text: "Services get the attributes that they request in the federation's metadata", broken: Advice,
		remedy: "Add a release rule with attributes: requested for the federation's source.", check: func(d *draft) verdict {
			return d.eachMember(func(r services.Receipt) bool { return len(r.Requested) > 0 }, func(r services.Receipt) bool {
				return !slices.ContainsFunc(r.Requested, func(name attributes.Name) bool {
					return d.census.Attributes[name] > 0 && !slices.Contains(r.Attributes, name)
				})
			}, "all services get those that exist here", "services that are refused some")
		}},
	{id: "haka-consent", text: "People are asked before a service gets their personal data", broken: Advice,
		remedy: "Remove consent: never, or confirm the legal basis.", check: func(d *draft) verdict {
			return d.eachMember(anyService, func(r services.Receipt) bool { return !r.Unasked }, "they are asked for all services", "services for which they are not")
		}},
	{id: "haka-reassignment", text: "eduPersonPrincipalName is reassigned after 24 months at the earliest", broken: Gap,
		remedy: "Raise accounts.quarantine to 731d, or remove it.", check: quarantineOf(731)},
	{id: "haka-sources", text: "Accounts are fed from the institution's registers, in a way that is described", broken: Advice, remedy: "Add feeds.", check: func(d *draft) verdict {
		return holds(len(d.feeds) > 0, "see section 3", "no source system is connected")
	}},
	{id: "haka-revocation", text: "The metadata signer's certificate has not been revoked", broken: Gap,
		remedy: "Get the new certificate from the federation.", check: (*draft).signersStand},
}

func (d *draft) signersStand() verdict {
	v := unknown("no revocation list is read; set crl for the source, or follow the federation's announcements")
	for _, source := range d.federationSources() {
		switch status := d.status(source.Name); {
		case status.SignerRevoked:
			return verdict{found: "a signer of " + source.Name + " is revoked"}
		case status.SignerWarning != "":
			return unknown("the revocation list of " + source.Name + " cannot be relied on; see `pedell check`")
		case source.CRL != "":
			v = verdict{found: "its revocation list is read", met: true}
		}
	}
	return v
}
