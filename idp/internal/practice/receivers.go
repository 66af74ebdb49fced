package practice

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"pedell/attributes"
	"pedell/idp/internal/services"
	"pedell/metadata"
	"pedell/registry"
)

var (
	targetKinds = map[string]string{"ldap": "an LDAP directory", "webhook": "an application, by web service", "scim": "an application, by SCIM", "csv": "an exported file"}
	passwordsAs = map[registry.PasswordForm]string{registry.PasswordsHash: "as hashes", registry.PasswordsClear: "as they are set, not as hashes; each is kept encrypted until it is delivered"}
)

func (d *draft) targets() Section {
	s := Section{Title: "What target systems receive"}
	if len(d.Settings.Targets) == 0 {
		s.Blocks = append(s.Blocks, paragraph("The registry supplies no directory or application with people."))
		return s
	}
	s.Blocks = append(s.Blocks, paragraph("The registry supplies these systems, whether or not a person signs in to them, and without asking for consent."))
	for _, name := range slices.Sorted(maps.Keys(d.Settings.Targets)) {
		t := d.Settings.Targets[name]
		schedule := ""
		if t.Schedule.IsSet() {
			schedule = rhythm(t.Schedule, d.Now(), d.Settings.Location)
		}
		updated, leavers := join("; ", "with each change", labelled("compared in full ", schedule)), either(t.Inactive == registry.PartingRemove, "removed", "disabled")
		if t.Kind == "csv" {
			updated, leavers = cmp.Or(schedule, "when an operator asks"), either(t.Inactive == registry.PartingRemove, "left out", "marked as disabled")
		}
		s.Blocks = append(s.Blocks, heading(name), facts(
			"Kind", either(t.ActiveDirectory, "Active Directory", cmp.Or(targetKinds[t.Kind], t.Kind)),
			"Who", join("; ", either(len(t.Roles) > 0, "holders of "+list(t.Roles...), "everybody but community members and those limited to certain services"),
				labelled("only if ", t.When), when(t.DayGuests != "", "day guests too")),
			"Attributes", cmp.Or(list(t.Released...), "none"),
			"Only certain values of", list(slices.Sorted(maps.Keys(t.Values))...),
			"Also", list("an identifier for each entry", labelled("numbers from ", list(t.Keys...)), when(t.Units, "units")),
			"Groups", either(slices.Contains(t.Groups, registry.AllGroups), "all", cmp.Or(list(t.Groups...), "none")),
			"Passwords", cmp.Or(passwordsAs[t.Passwords], "none"),
			"Updated", updated, "Leavers are", leavers,
		))
	}
	return s
}

func (d *draft) release() Section {
	rules := make([][]string, len(d.Settings.Release))
	for i, rule := range d.Settings.Release {
		rules[i] = []string{ruleName(i, rule), join("; ", selection(rule), labelled("for people of whom this holds: ", rule.When)), effect(rule)}
	}
	return Section{"Release of attributes to services", []Block{
		paragraph("A service gets only what a rule permits, and a denial beats every permit. A rule applies where all its conditions hold.",
			"Three things need no rule: a pseudonym for that service alone, the name by which an operator has chosen to identify people to it,",
			"and the entitlement of a community's product that names it.",
			"Before a service first gets data that tells who someone is, the person sees the values and the service's privacy notice, if it has one, and can decline.",
			"They are asked again when the values change, and can withdraw their consent on their account page. A rule below may say otherwise.",
			when(len(rules) == 0, "There is no rule.")),
		table("Release rules", []string{"Rule", "Applies to", "Effect"}, rules),
		facts(
			"Attribute queries", either(d.Settings.SAML.AttributeQueries,
				"answered: a service can ask about someone whom it knows by a persistent identifier, under the same rules and their stored consent; the account's status needs no consent", "not answered"),
			"Sign-in without a browser (ECP)", d.ecp(),
			"Reported to a federation", when(d.Settings.FTicks.Federation != "", "each sign-in, with its time, the service, the method and a pseudonym (F-Ticks)"),
		),
		heading("Where services come from"),
		paragraph(when(len(d.survey.Receipts) == 0, "No service is known."),
			when(d.survey.Trouble != nil || slices.ContainsFunc(d.sources, unread), "Some metadata or release filter could not be read, so services or attributes are missing here and below.")),
		table("Sources of services", []string{"Source", "Services", "Trusted by", "Valid until", "Sign-ins in 365 days"}, d.sourceRows()),
	}}
}

func (d *draft) ecp() string {
	ids := slices.DeleteFunc(slices.Sorted(maps.Keys(d.Settings.Services)), func(id string) bool { return !d.Settings.Services[id].ECP })
	return either(d.Settings.SAML.ECP, "offered to all services", cmp.Or(labelled("offered to ", brief(ids)), "not offered"))
}

func ruleName(i int, rule attributes.Rule) string {
	return cmp.Or(rule.Name, rule.Builtin, "#"+strconv.Itoa(i+1))
}

// builtins word whom each of [attributes.Builtins] selects, and what it permits.
var builtins = map[string][2]string{
	"subject-id-req":           {"services that require an identifier in their metadata", "subject-id or pairwise-id, as required"},
	"approved":                 {"services that their owners have registered here", "what an operator has approved for the service"},
	"research-and-scholarship": {"the REFEDS Research and Scholarship category", "eduPersonPrincipalName, mail, displayName, givenName, sn and, unless declined, eduPersonScopedAffiliation; eduPersonTargetedID too if usernames can be reassigned"},
	"anonymous":                {"the REFEDS Anonymous Access category", "schacHomeOrganization, eduPersonScopedAffiliation"},
	"pseudonymous":             {"the REFEDS Pseudonymous Access category", "schacHomeOrganization, eduPersonScopedAffiliation, pairwise-id, eduPersonAssurance"},
	"personalized":             {"the REFEDS Personalized Access category", "schacHomeOrganization, eduPersonScopedAffiliation, subject-id, eduPersonAssurance, displayName, givenName, sn, mail"},
	"code-of-conduct":          {"services under the data protection Code of Conduct, version 1 or 2", "what the service marks as required"},
	"esi":                      {"the European Student Identifier category", "that identifier, in schacPersonalUniqueCode"},
	"affiliation":              {"all services", "the values member and affiliate of eduPersonScopedAffiliation"},
}

func selection(r attributes.Rule) string {
	exceptions := each(r.Except, func(x attributes.Exception) string { return "except " + selection(x.Rule()) })
	return cmp.Or(join("; ", append([]string{
		builtins[r.Builtin][0], either(slices.Equal(r.Services, []string{"*"}), "all services", list(r.Services...)),
		labelled("entityIDs that match ", list(r.Pattern...)), labelled("services from the source ", list(r.Source...)),
		labelled("services in the group ", list(r.Group...)), labelled("services registered by ", list(r.RegistrationAuthority...)),
		labelled("services of the category ", list(r.Category...)),
		labelled("services with certain values of ", list(slices.Sorted(maps.Keys(r.EntityAttribute))...)),
	}, exceptions...)...), "the services that the filter names")
}

func effect(r attributes.Rule) string {
	permitted := each(r.Attributes, func(word string) string {
		return cmp.Or(map[string]string{"requested": "what the service requests", "required": "what the service marks as required"}[word], word)
	})
	return join("; ",
		labelled("permits ", cmp.Or(builtins[r.Builtin][1], list(permitted...))),
		when(r.Shibboleth != "", "permits and denies as a Shibboleth attribute filter says"),
		labelled("permits, unless declined, ", list(r.Optional...)),
		labelled("permits, if requested, ", list(r.IfRequested...)), labelled("permits, if required, ", list(r.IfRequired...)),
		labelled("permits only certain values of ", list(slices.Sorted(maps.Keys(r.Values))...)),
		labelled("denies ", list(r.Deny...)), labelled("denies certain values of ", list(slices.Sorted(maps.Keys(r.DenyValues))...)),
		when(r.Access != "", "refuses the sign-in"), when(r.MFA != "", "demands a second factor"),
		when(r.Consent != "", r.Consent+" asks for consent"))
}

// signIns finds a service's sign-ins of the past year.
func (d *draft) signIns() func(services.Receipt) int {
	type key struct {
		id     string
		client bool
	}
	counts := map[key]int{}
	for _, s := range d.usage.Services {
		counts[key{s.Service, s.Protocol == "oidc"}] = s.SignIns
	}
	return func(r services.Receipt) int { return counts[key{r.EntityID, isClient(r)}] }
}

func isClient(r services.Receipt) bool { return r.Source == registry.ClientSource }

func unread(s metadata.SourceStatus) bool { return s.LastError != "" && s.Entities == 0 }

// ownSource reports whether a source of services is the site itself.
func (d *draft) ownSource(name string) bool {
	return !slices.ContainsFunc(d.Settings.Metadata, func(s metadata.Source) bool { return s.Name == name })
}

func (d *draft) sourceRows() (rows [][]string) {
	known, used, signIns := map[string]int{}, map[string]int{}, d.signIns()
	for _, r := range d.survey.Receipts {
		known[r.Source]++
		used[r.Source] += signIns(r)
	}
	for _, source := range slices.Sorted(maps.Keys(known)) {
		if d.ownSource(source) {
			kind := either(source == registry.ClientSource, "OpenID Connect clients", "SAML services registered here")
			rows = append(rows, []string{source + ": " + kind, number(known[source]), "an operator's decision", "", number(used[source])})
		}
	}
	for _, source := range d.Settings.Metadata {
		status := d.status(source.Name)
		rows = append(rows, []string{
			source.Name + when(source.MDQ != "", ": by MDQ, so only those that were asked for are known"), number(known[source.Name]),
			either(source.Cert == "", "an operator's decision", "its signature"),
			either(unread(status), "cannot be read", d.day(status.ValidUntil)), number(used[source.Name]),
		})
	}
	return rows
}

func (d *draft) eachService() Section {
	all, signIns := d.survey.Receipts, d.signIns()
	listed := slices.DeleteFunc(slices.Clone(all), func(r services.Receipt) bool {
		return len(all) > MostListed && !d.options.AllServices && !d.ownSource(r.Source) && signIns(r) == 0
	})
	rows := each(listed, func(r services.Receipt) []string {
		gets := list(append(slices.Clone(r.Attributes), attributes.Name(when(r.NameID, either(isClient(r), "a lasting subject (sub)", "a lasting NameID"))))...)
		return []string{
			either(r.Name == "" || r.Name == r.EntityID, r.EntityID, fmt.Sprintf("%s (%s)", r.Name, r.EntityID)), r.Source,
			either(r.Unusable != "", "nothing: nobody can sign in to it", cmp.Or(gets, "no attribute")), number(signIns(r)),
		}
	})
	return Section{"What each service receives", []Block{
		paragraph(either(len(all) == 0, "No service is known.",
			"This is the most that a service gets of the commonest kinds of people, and of a model of each role. A rule for a rare kind of person can release more."),
			when(d.census.Active == 0 && len(all) > 0, "Since nobody is in the registry, the models were given every attribute."),
			when(len(listed) < len(all), fmt.Sprintf("Of the %s services, only those are listed that are registered here or were used in the past 365 days.", number(len(all))))),
		table("Services", []string{"Service", "Source", "Receives", "Sign-ins in 365 days"}, rows),
	}}
}
