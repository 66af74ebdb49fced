package settings

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry"
)

// maxBatch keeps the hashing of a batch's passwords within the time of one request.
const maxBatch = 1000

var prefixPattern = regexp.MustCompile(`^[a-z]{1,8}$`)

func (c checker) guests() {
	g := &c.Guests
	c.hosts()
	for i, entitlement := range g.Entitlements {
		c.check(keyPath("guests.entitlements").index(i), checkURI(entitlement))
	}
	for at, prefix := range map[keyPath]string{"guests.short_term.prefix": g.ShortTerm.Prefix, "guests.day.prefix": g.Day.Prefix} {
		if prefix != "" && !prefixPattern.MatchString(prefix) {
			c.add(at, "%s is not 1 to 8 of the letters a-z", quote(prefix))
		}
	}
	// The registry takes zero for the default, which is not what someone who writes 0 means.
	for at, n := range map[keyPath]int{
		"guests.longest": int(g.Longest), "guests.short_term.longest": int(g.ShortTerm.Longest),
		"guests.short_term.batch": g.ShortTerm.Batch, "guests.short_term.per_host": g.ShortTerm.PerHost,
		"guests.day.per_number": g.Day.PerNumber, "guests.day.per_address": g.Day.PerAddress, "guests.day.per_day": g.Day.PerDay,
		"guests.day.guesses": g.Day.Guesses, "requests.remind": int(c.Requests.Remind), "requests.lapse": int(c.Requests.Lapse),
	} {
		if n < 1 && c.written(at) {
			c.add(at, "must be 1 or more")
		}
	}
	if g.ShortTerm.Batch > maxBatch {
		c.add("guests.short_term.batch", "must be at most %d", maxBatch)
	}
	if r := c.Requests.WithDefaults(); r.Remind >= r.Lapse {
		c.add("requests", "the reminder, after %dd, must come before a request lapses, after %dd; set requests.remind", r.Remind, r.Lapse)
	}
	c.roleRequests()
	c.dayGuests()
	for name, kind := range c.Roles {
		c.guestRole(keyPath("roles").key(name), name, kind)
	}
}

func (c checker) roleRequests() {
	var names []string
	for _, field := range registry.RequirableFields() {
		names = append(names, string(field))
	}
	for _, name := range slices.Sorted(maps.Keys(c.Requests.Attributes)) {
		names = append(names, string(name))
	}
	for i, field := range c.Requests.Required {
		if !slices.Contains(names, string(field)) {
			c.add(keyPath("requests.required").index(i), "%s is neither a field that can be required nor among requests.attributes%s",
				quote(string(field)), advise(string(field), names))
		}
	}
	if c.Requests.Countersign && c.Mail.SMTP == "" {
		c.add("requests.countersign", "needs mail.smtp, since the person signs by a link in a mail")
	}
	for name, kind := range c.Roles {
		domains := keyPath("roles").key(name).key("request_domains")
		if len(kind.RequestDomains) > 0 && !kind.Requestable && len(kind.RegisterAt) == 0 {
			c.add(domains, "needs requestable or register_at")
		}
		for i, domain := range kind.RequestDomains {
			c.check(domains.index(i), CheckScope(domain))
		}
		at := keyPath("roles").key(name).key("register_at")
		switch {
		case len(kind.RegisterAt) == 0:
		case registry.GuestRole(name) || registry.VHORole(name):
			c.add(at, "does not apply to the role %s, which has a form of its own", name)
		case slices.Contains(kind.RegisterAt, ""):
			c.add(at, "has an empty entry; name the units whose heads decide")
		case c.Mail.SMTP == "":
			c.add(at, "needs mail.smtp, since applicants prove their address by a link in a mail")
		}
	}
}

// requestAttributes keeps a requester from stating what opens doors or vouches for someone.
func (c checker) requestAttributes() {
	if c.Policy == nil {
		return
	}
	for name := range c.Requests.Attributes {
		at := keyPath("requests").key("attributes").key(string(name))
		switch def, known := c.Policy.Dictionary().Lookup(string(name)); {
		case !known:
			c.add(at, "is not an attribute; `pedell attribute list` shows those that there are")
		case def.Name != name:
			c.add(at, "write its own name, %s", def.Name)
		case def.Fixed || slices.Contains([]attributes.Name{attributes.Entitlement, attributes.MemberOf, attributes.Assurance, attributes.Mail}, name):
			c.add(at, "is not for a requester to state")
		}
	}
}

func (c checker) hosts() {
	for i, name := range c.Guests.Hosts {
		at := keyPath("guests.hosts").index(i)
		_, isRole := c.Roles[name]
		isAffiliation := new(attributes.Affiliation).UnmarshalText([]byte(name)) == nil && name == strings.ToLower(name)
		switch {
		case registry.GuestRole(name):
			c.add(at, "a guest cannot host guests")
		case !isRole && !isAffiliation && !c.written(keyPath("roles").key(name)):
			c.add(at, "%s is neither an affiliation nor a role%s", quote(name), advise(name, slices.Sorted(maps.Keys(c.Roles))))
		}
	}
}

func (c checker) dayGuests() {
	const maxGuesses = 10
	d := &c.Guests.Day
	if c.SMS.IsSet() && len(d.Countries) == 0 {
		c.add("guests.day.countries", "missing: list the countries to whose numbers codes may go, your own first, such as [DE, AT, CH]")
	}
	for i, country := range d.Countries {
		if d.Countries[i] = strings.ToUpper(country); registry.ExampleMobile(d.Countries[i]) == "" {
			c.add(keyPath("guests.day.countries").index(i), "%s is not a country code such as DE or GB", quote(country))
		}
	}
	if d.Guesses > maxGuesses {
		c.add("guests.day.guesses", "must be at most %d, or codes could be guessed", maxGuesses)
	}
	c.check("guests.day.network", checkLine(d.Network, maxSAMLString))
	c.optional("guests.day.entitlement", d.Entitlement, checkURI)
	d.Entitlement = cmp.Or(d.Entitlement, "https://"+c.Scope+"/entitlement/guest-wifi")
}

// guestRole refuses the keys that would get round the rules for guests.
func (c checker) guestRole(at keyPath, name string, kind registry.RoleKind) {
	if registry.GuestRole(kind.Then) {
		c.add(at.key("then"), "a guest's role follows no other; it needs a host or a code")
	}
	if !registry.GuestRole(name) {
		return
	}
	throwaway, day := name != registry.RoleSponsoredGuest, name == registry.RoleDayGuest
	for key, set := range map[string]bool{
		"requestable": kind.Requestable, "delegated": kind.Delegated, "renewal": kind.Renewal.By != "", "longest": kind.Longest > 0,
		"grace": throwaway && kind.Grace > 0, "then": throwaway && kind.Then != "", "username": throwaway && kind.Username != "",
		"affiliations": day && len(kind.Affiliations) > 0, "services": day && len(kind.Services) > 0,
	} {
		if set {
			c.add(at.key(key), "does not apply to the role %s, whose rules are under guests", name)
		}
	}
}
