package practice

import (
	"cmp"
	"maps"
	"slices"

	"pedell/attributes"
	"pedell/idp/internal/settings"
	"pedell/registry"
)

func (d *draft) attributes() Section {
	origins, receivers := d.origins(), d.receivers()
	var rows [][]string
	var absent []attributes.Name
	for _, def := range d.Settings.Policy.Dictionary().All() {
		n, origin := d.census.Attributes[def.Name], origins[def.Name]
		if n == 0 && len(origin) == 0 {
			absent = append(absent, def.Name)
			continue
		}
		rows = append(rows, []string{
			string(def.Name), number(n), share(n, d.census.Active), cmp.Or(join("; ", origin...), "entered in the registry"), number(receivers[def.Name]),
		})
	}
	return Section{"Attributes", []Block{
		paragraph("These are the attributes that exist here, counted over the "+people(d.census.Active)+" who can sign in today.",
			"Scoped values end in @"+d.Settings.Scope+". What a source supplies is as fresh as its last run. What follows from roles and groups is computed at each sign-in."),
		table("Attributes", []string{"Attribute", "People", "Share", "Comes from", "Services that get it"}, rows),
		paragraph(when(len(absent) > 0, "Nobody has a value for the other "+count(len(absent), "attribute", "attributes")+" that the identity provider knows.")),
	}}
}

// receivers counts, for each attribute, the services that get it.
func (d *draft) receivers() map[attributes.Name]int {
	counts := map[attributes.Name]int{}
	for _, r := range d.survey.Receipts {
		for _, name := range r.Attributes {
			counts[name]++
		}
	}
	return counts
}

// derivations word where Pedell's own values come from.
var derivations = map[string][]attributes.Name{
	"the username":             {attributes.UID, attributes.PrincipalName},
	"made by the registry":     {attributes.SubjectID, attributes.UniqueID, attributes.PairwiseID, attributes.TargetedID},
	"the valid roles":          {attributes.UnscopedAffiliation, attributes.ScopedAffiliation, attributes.PrimaryAffiliation},
	"the recorded checks":      {attributes.Assurance},
	"the same for everybody":   {attributes.Organization, attributes.HomeOrganization, attributes.HomeOrganizationType},
	"the account's state":      {attributes.UserStatus},
	"groups":                   {attributes.MemberOf},
	"roles, groups and grants": {attributes.Entitlement},
	"the valid roles' units":   {"ou"},
}

// origins says where the values of attributes come from. It has those that a feed or the settings
// supply even if nobody has them, which a reviewer would want to know.
func (d *draft) origins() map[attributes.Name][]string {
	origins := map[attributes.Name][]string{}
	lookup := func(name string) attributes.Name {
		def, _ := d.Settings.Policy.Dictionary().Lookup(name)
		return def.Name
	}
	for origin, names := range derivations {
		for _, name := range names {
			if d.census.Attributes[name] > 0 {
				origins[name] = []string{origin}
			}
		}
	}
	for name, custom := range d.Settings.Attributes {
		if custom.Value != "" || len(custom.Values) > 0 {
			origins[lookup(name)] = []string{either(custom.Value != "", "computed from other data", "the same for everybody")}
		}
	}
	sources := map[attributes.Name][]string{}
	for _, feed := range d.feeds {
		for _, name := range suppliedAttributes(d.Settings.Feeds[feed.Name], lookup) {
			sources[name] = append(sources[name], feed.Name)
		}
	}
	for name, feeds := range sources {
		origins[name] = append(origins[name], sourcesNamed(feeds))
	}
	issues := func(kind registry.RoleKind) bool { return kind.Mail.Domain != "" }
	if d.Registry.Accounts.Mail.Domain != "" || slices.ContainsFunc(slices.Collect(maps.Values(d.Registry.Roles)), issues) {
		origins[attributes.Mail] = append(origins[attributes.Mail], "made by the registry")
	}
	return origins
}

func suppliedAttributes(f settings.Feed, lookup func(string) attributes.Name) []attributes.Name {
	names := each(slices.Collect(maps.Keys(f.Attributes)), lookup)
	for key := range f.Columns {
		names = append(names, registry.Field(key).Supplies()...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}
