package practice

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"pedell/attributes"
	"pedell/idp/internal/settings"
	"pedell/registry"
	"pedell/registry/feed"
)

func (d *draft) feedSection() Section {
	s := Section{Title: "Sources of data on people"}
	if len(d.feeds) == 0 {
		s.Blocks = append(s.Blocks, paragraph("No source system is connected. People and their roles are entered by staff or through the API."))
		return s
	}
	s.Blocks = append(s.Blocks, paragraph(
		"The registry takes people and their roles from the systems below. What they supply is corrected there.",
		"A change takes effect with the source's next run. When a record or a role is no longer in a source, that run ends the role. A row that cannot be read changes nothing.",
		"A run that would end unusually many roles is held, and changes nobody until an operator confirms it.",
		when(len(d.feeds) > 1, "A record that may be about someone whom another source has brought waits for an operator's decision."),
	))
	for _, status := range d.feeds {
		f := d.Settings.Feeds[status.Name]
		s.Blocks = append(s.Blocks, heading(status.Name), facts(
			"Purpose", purposes[cmp.Or(f.Mode, registry.ModeFull)],
			"Read from", medium(f),
			"Runs", d.runs(f),
			"Last complete run", cmp.Or(d.day(status.LastGood), "none yet"),
			"Supplies", supplied(f),
			"Gives the roles", list(slices.DeleteFunc(d.kinds(), func(kind string) bool { return !slices.Contains(d.givers(kind), status.Name) })...),
			"Identity checked by its office", either(f.Proofing == "", "not vouched for", "to level "+string(f.Proofing)),
			"First password", when(f.Activate, "set through a link that is mailed when the person arrives"),
			"Passwords", keepers[f.Passwords],
			"A run is held", brake(f),
		))
	}
	return s
}

var (
	purposes = map[registry.Mode]string{
		registry.ModeFull:   "creates people and gives them roles",
		registry.ModeEnrich: "only adds data to people who are known",
		registry.ModePick:   "creates people and gives them roles, for the records that staff have picked",
	}
	keepers = map[registry.PasswordMode]string{
		registry.PasswordsBind: "checked by this directory, under its own rules",
		registry.PasswordsMove: "checked by this directory at the first sign-in, and kept here from then on",
	}
)

func brake(f settings.Feed) string {
	loss := either(f.Mode == registry.ModeEnrich, "take its data from more than %d%% of its people", "end more than %d%% of the source's roles")
	return fmt.Sprintf("if it would "+loss+", but never for one, nor for up to five that are at most a third", cmp.Or(f.HoldAbove, 10))
}

func medium(f settings.Feed) string {
	switch {
	case len(f.LDAP) > 0:
		return either(f.Schema == settings.SchemaActiveDirectory, "Active Directory", "an LDAP directory")
	case f.URL != "":
		return "an export that is fetched over the network"
	case f.File != "":
		return "an exported file"
	}
	return "uploads, or records that the source sends to the API"
}

func (d *draft) runs(f settings.Feed) string {
	if !f.Schedule.IsSet() {
		return "on no schedule: when an operator or the source starts a run"
	}
	return rhythm(f.Schedule, d.Now(), d.Settings.Location)
}

var columnWords = map[string]string{
	"key": "the source's own number", "from": "role's first day", "until": "role's last day", "registered": "latest registration",
	"particle": "name particle", "title": "academic title", "home_mail": "private mail address", "mail": "mail address",
}

func supplied(f settings.Feed) string {
	words := each(slices.Collect(maps.Keys(f.Columns)), func(key string) string {
		return cmp.Or(columnWords[key], strings.ReplaceAll(key, "_", " "))
	})
	slices.Sort(words)
	return list(slices.Concat(words, slices.Sorted(maps.Keys(f.Attributes)), []string{when(f.Groups != nil, "groups")})...)
}

func sourcesNamed(names []string) string {
	return labelled(either(len(names) == 1, "source ", "sources "), list(names...))
}

// givers returns the feeds that have given a kind of role, or whose settings name it.
func (d *draft) givers(kind string) (names []string) {
	for _, status := range d.feeds {
		f := d.Settings.Feeds[status.Name]
		named := slices.AppendSeq(each(f.Rules, func(r feed.Rule) string { return r.Role }), maps.Values(f.Codes["role"]))
		if f.Role == kind || slices.Contains(named, kind) || slices.Contains(d.census.Roles[kind].Sources, status.Name) {
			names = append(names, status.Name)
		}
	}
	return names
}

// kinds returns the site's own kinds of role, and the built-in ones that anybody holds.
func (d *draft) kinds() []string {
	kinds := d.Registry.RoleKinds()
	for _, kind := range slices.Sorted(maps.Keys(d.census.Roles)) {
		if !slices.Contains(kinds, kind) {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}

func (d *draft) roles() Section {
	rows := each(d.kinds(), func(name string) []string {
		kind, held := d.Registry.Roles[name], d.census.Roles[name]
		byHand := when(held.ByHand > 0, either(registry.GuestRole(name) || registry.VHORole(name), "see below", "by hand"))
		return []string{
			join(": ", name, kind.Label), cmp.Or(list(attributes.Implied(kind.Affiliations)...), "none"),
			either(kind.Grace == 0, "none", days(kind.Grace)), number(held.Holders),
			join("; ", sourcesNamed(d.givers(name)), byHand), terms(kind),
		}
	})
	states := d.census.States
	return Section{"Roles, affiliations and leaving", slices.Concat([]Block{
		paragraph("Access follows from roles, each with a first day and perhaps a last.",
			"Affiliations and entitlements are computed at each sign-in from the roles that are valid on that day, so they end with a role's last day.",
			"During a role's grace the person can still sign in, but without its affiliations and entitlements. After it they cannot, and open sessions stop."),
		table("Roles", []string{"Role", "Affiliations", "Grace", "Holders", "Given by", "Terms"}, rows),
		facts(
			"With a valid role", number(states[registry.StateActive]), "In grace", number(states[registry.StateGrace]),
			"Not yet begun", number(states[registry.StateUpcoming]), "Ended, and not yet erased", number(states[registry.StateEnded]),
			"Suspended", number(states[registry.StateSuspended]),
		),
		paragraph(d.retention()),
	}, d.outsiders())}
}

func terms(kind registry.RoleKind) string {
	renewal := ""
	if by, err := time.Parse("01-02", string(kind.Renewal.By)); err == nil {
		renewal = "ends unless the holder registers again before each " + by.Format("2 January")
	}
	return join("; ", renewal, labelled("followed by ", kind.Then),
		labelled("anybody can apply for it, with a proof, at ", list(kind.RegisterAt...)),
		when(kind.Requestable, "can be asked of a unit's head"), when(kind.Delegated, "units' secretaries may give it"),
		when(kind.Longest > 0, "given by hand for at most "+days(kind.Longest)+" at a time"),
		when(kind.MFA, "needs a second factor"), when(kind.Limited, "carries no groups or grants"),
		when(len(kind.Services) > 0, "opens only "+brief(kind.Services)), labelled("entitles to ", list(kind.Entitlements...)),
		when(kind.Retention > 0, "erased "+days(kind.Retention)+" after the end"))
}

func (d *draft) retention() string {
	if period := d.Registry.Accounts.Retention; period > 0 {
		return "People are erased " + days(period) + " after their last role and its grace have ended, unless a role's terms say otherwise."
	}
	return "People who have left are kept until an operator erases them, unless a role's terms say otherwise."
}

func (d *draft) outsiders() []Block {
	guests := d.Registry.Guests
	members := d.census.Roles[registry.RoleVHOMember].Holders
	return []Block{heading("Guests and other outsiders"), facts(
		"Who may host", "those with one of these affiliations or roles: "+list(guests.Hosts...),
		"Sponsored guests", "have a host, and stay for at most "+either(guests.Longest > 0, days(guests.Longest), "a year")+" before a renewal",
		"Self-registration of guests", either(d.Registry.TakesRegistrations(), "open; the account is made only after approval", "closed"),
		"Course accounts", "are made by a host, name no person, and last at most "+days(guests.ShortTerm.Longest),
		"Day guests", when(d.Registry.TakesDayGuests(), "prove a mobile number, get the Wi-Fi for a day, and can sign in to no service"),
		"Virtual home organisation", when(members > 0, people(members)+" of other institutions, admitted by their communities"),
		"Accounts elsewhere", when(len(d.Settings.Home.Sources) > 0,
			"guests and community members can link an account at their home organisation, and sign in through it"),
	)}
}

func (d *draft) accounts() Section {
	rules, levels, ids := d.Registry.Accounts, d.census.Levels, d.Settings.Identifiers
	rows := [][]string{{"Not checked", number(levels[""]), "no IAP value"}}
	for _, level := range registry.Levels() {
		rows = append(rows, []string{strings.ToUpper(string(level[:1])) + string(level[1:]), number(levels[level]), asserted[level]})
	}
	return Section{"Identity proofing and authentication", []Block{
		heading("Proofing"),
		paragraph("Staff record each identity check with its level, its method, their name and the day. A source can vouch for the checks of its office.",
			"A first password, by link or by letter, needs such a check, and a reset by staff a new one.",
			"An account can be in use without one if it is a guest's or a community member's, or its password came from a directory.",
			"An operator can also set any password without a check, and the person keeps their level.",
			"Services that get eduPersonAssurance are told the highest level, in the terms of the REFEDS Assurance Framework."),
		table("Levels of proofing", []string{"Level", "People who can sign in", "Asserted"}, rows),
		heading("Accounts and identifiers"),
		facts(
			"Accounts for one person", either(rules.PerPerson > 1, fmt.Sprintf("up to %d, with the same subject-id and pairwise-id", rules.PerPerson), "one"),
			"Usernames and eduPersonPrincipalName", either(rules.Quarantine == 0, "never given to anyone else",
				"may be given to someone else "+days(rules.Quarantine)+" after they were given up"),
			"subject-id", d.madeFrom(when(ids.SubjectSource != "", "taken from "+ids.SubjectSource)),
			"pairwise-id and persistent NameID", d.madeFrom(when(ids.Compute != settings.FormulaRandom, "computed as the earlier identity provider did")),
		),
		paragraph("Identifiers can also be imported from an earlier identity provider. All are unchanged by a rename, and never given to anyone else."),
		heading("Passwords"),
		paragraph("Passwords are stored as argon2id hashes. A hash that was imported from an earlier system stays as it is until its first use.",
			"Wrong guesses are throttled by account and by network address.",
			"Someone with several roles gets the strictest of their rules.", d.passwordsElsewhere()),
		table("Password rules", []string{"For", "Least length", "Further rules", "Expires", "If forgotten"}, d.passwordRows()),
		heading("Second factors and sessions"),
		d.factors(),
	}}
}

// madeFrom words an identifier that is random unless the settings give a way to make it.
func (d *draft) madeFrom(way string) string {
	if way == "" {
		return "random"
	}
	return way + labelled(" for people entered until ", string(d.Settings.Identifiers.CreatedUntil)) + "; random where that is not possible"
}

var asserted = map[registry.Level]string{
	registry.LevelLow:    "IAP/low",
	registry.LevelMedium: "IAP/low, IAP/medium, profile/cappuccino",
	registry.LevelHigh:   "IAP/low, IAP/medium, IAP/high, profile/cappuccino, profile/espresso",
}

func (d *draft) passwordsElsewhere() string {
	var names []string
	for _, f := range d.feeds {
		if d.Settings.Feeds[f.Name].Passwords != "" {
			names = append(names, f.Name)
		}
	}
	return when(len(names) > 0, "None of this applies to a password while a directory keeps it: see "+list(names...)+" above.")
}

func (d *draft) passwordRows() [][]string {
	policies, holders := []registry.PasswordPolicy{d.Registry.PasswordPolicy("")}, map[registry.PasswordPolicy][]string{}
	for _, kind := range d.kinds() {
		policy := d.Registry.PasswordPolicy(kind)
		if holders[policy] = append(holders[policy], kind); !slices.Contains(policies, policy) {
			policies = append(policies, policy)
		}
	}
	return each(policies, func(p registry.PasswordPolicy) []string {
		who := list(holders[p]...)
		if p == policies[0] {
			who = either(len(policies) == 1, "Everybody", "Roles not named below")
		}
		return []string{
			who, number(p.MinLength),
			cmp.Or(join("; ", when(p.NonLetter, "not only letters"), when(!p.AllowCommon, "neither a common password nor the person's name"),
				when(!p.AllowSame, "not the previous one")), "none"),
			either(p.Expiry == 0, "never", "after "+days(p.Expiry)),
			either(p.HelpDeskReset || !d.Registry.SendsMail, "reset by the help desk", "a link by mail, or the help desk"),
		}
	})
}

func (d *draft) factors() Block {
	var roles, rules, duties []string
	for _, kind := range d.kinds() {
		roles = append(roles, when(d.Registry.Roles[kind].MFA, kind))
	}
	for i, rule := range d.Settings.Release {
		rules = append(rules, when(rule.MFA != "", ruleName(i, rule)))
	}
	for _, duty := range registry.Duties() {
		duties = append(duties, when(d.census.Duties[duty] > 0, fmt.Sprintf("%s: %s", duty, number(d.census.Duties[duty]))))
	}
	return facts(
		"Second factors", "passkeys and authenticator apps (TOTP), asserted under the REFEDS MFA profile",
		"A synced passkey alone", either(d.Registry.MFA.SyncedPasskeyAlone, "counts", "does not count")+" as two factors",
		"People who have one", fmt.Sprintf("%s of %s", number(d.census.WithFactor), number(d.census.Active)),
		"Required", join("; ", "when a service asks for it", labelled("of the roles ", list(roles...)), labelled("by the release rules ", list(rules...)),
			labelled("at the console and the account page, of staff with the duty ", list(d.Registry.MFA.Duties...))),
		"Staff with duties in the registry", cmp.Or(list(duties...), "none; it is run from the command line"),
		"A session ends", fmt.Sprintf("after %s without use, and at the latest after %s", duration(d.Settings.Session.Idle), duration(d.Settings.Session.Lifetime)),
		"Offline access", when(slices.ContainsFunc(d.survey.Receipts, isClient), "an OpenID Connect client that is granted it keeps it while the person can sign in, for at most "+
			days(d.Settings.OIDC.OfflineLifetime)),
		"Audit trail", "records each change and each sign-in, leads from a released identifier to the person, and is kept "+
			either(d.Settings.Audit.Retention == 0, "until the person is erased", "for "+days(d.Settings.Audit.Retention)),
	)
}
