package settings

import (
	"cmp"
	"errors"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // Containers often lack the zone database.

	"golang.org/x/text/language"

	"pedell/idp/internal/keys"
)

// checker applies the rules that types cannot express, and fills in what follows from other keys.
type checker struct {
	*Settings
	*decoder
}

func (c checker) run() {
	c.identity()
	c.server()
	c.monitoring()
	c.timeZone()
	c.contacts()
	c.organization()
	c.mail()
	c.sms()
	c.session()
	c.siteKey()
	c.saml()
	c.sources()
	c.home()
	c.database()
	c.roles()
	c.guests()
	c.vho()
	c.accounts()
	c.mfa()
	c.policy()
	c.identifiers()
	c.services()
	c.oidc()
	c.requestAttributes()
	c.feeds()
	c.targets()
}

// optional checks a value if it is given.
func (c checker) optional(at keyPath, value string, check func(string) error) {
	if value != "" {
		c.check(at, check(value))
	}
}

func (c checker) identity() {
	c.optional("entity_id", c.EntityID, checkURI)
	if c.URL == "" {
		c.add("url", "missing: give the address at which people reach this site, such as https://idp.example.org")
	} else if u, err := ParseURL(c.URL); err != nil {
		c.check("url", err)
	} else {
		c.BaseURL, c.URL = u, u.String()
		c.EntityID = cmp.Or(c.EntityID, c.URL+MetadataPath)
	}
	if c.Scope == "" {
		c.add("scope", "missing: give your institution's domain, such as example.org")
	}
	c.optional("scope", c.Scope, CheckScope)
}

func (c checker) server() {
	c.optional("listen", c.Listen, checkListen)
	if c.TLS == nil {
		c.Listen = cmp.Or(c.Listen, "127.0.0.1:8080")
		return
	}
	c.Listen = cmp.Or(c.Listen, ":443")
	if c.TLS.Cert == "" {
		c.add("tls.cert", "missing: name the PEM file of the certificate and its chain")
	}
	if c.TLS.Key == "" {
		c.add("tls.key", "missing: name the PEM file of the private key")
	}
	if c.BaseURL != nil && c.BaseURL.Scheme != "https" {
		c.add("tls", "the url begins with http://; change it to https://, or remove tls")
	}
}

func (c checker) timeZone() {
	var err error
	// "Local" would let the day on which a role ends depend on the machine.
	if c.Location, err = time.LoadLocation(c.TimeZone); err != nil || c.TimeZone == "Local" {
		c.add("time_zone", "%s is not an IANA time zone such as Europe/Berlin or UTC", quote(c.TimeZone))
	}
}

func (c checker) contacts() {
	contacts := &c.Contacts
	c.mailAddress("contacts.technical", &contacts.Technical)
	c.mailAddress("contacts.support", &contacts.Support)
	c.mailAddress("contacts.administrative", &contacts.Administrative)
	c.mailAddress("contacts.security", &contacts.Security)
	if c.Sirtfi != 0 && contacts.Security == "" {
		c.add("sirtfi", "Sirtfi needs a security contact; set contacts.security")
	}
}

// mailAddress drops the "mailto:" that comes along when an address is copied from metadata.
func (c checker) mailAddress(at keyPath, address *string) {
	*address = strings.TrimPrefix(*address, "mailto:")
	c.optional(at, *address, checkMail)
}

var colorPattern = regexp.MustCompile(`^#([0-9a-f]{3}){1,2}$`)

func (c checker) organization() {
	o := &c.Organization
	c.text("organization.name", o.Name, maxSAMLString)
	c.text("organization.description", o.Description, maxSAMLString)
	if len(o.Name) == 0 {
		o.Name = Text{string(English): c.Scope, string(o.Language): c.Scope}
	}
	c.optional("organization.url", o.URL, checkWebURL)
	o.URL = cmp.Or(o.URL, "https://"+c.Scope)
	c.optional("organization.privacy_url", o.PrivacyURL, checkWebURL)
	c.optional("organization.use_policy_url", o.UsePolicyURL, checkWebURL)

	o.Help = strings.TrimPrefix(o.Help, "mailto:")
	if o.Help != "" && checkMail(o.Help) != nil && checkWebURL(o.Help) != nil {
		c.add("organization.help", "%s is neither a mail address nor an https:// address", quote(o.Help))
	}
	o.Help = cmp.Or(o.Help, c.Contacts.Support, c.Contacts.Technical)

	if _, err := os.Stat(o.Logo); o.Logo != "" && errors.Is(err, fs.ErrNotExist) {
		c.add("organization.logo", "the file %s does not exist", quote(o.Logo))
	}
	switch color := strings.ToLower(o.Color); {
	case color == "":
	case !colorPattern.MatchString(color):
		c.add("organization.color", `%s is not a colour such as "#1d4ed8"`, quote(o.Color))
	case len(color) == len("#rgb"):
		o.Color = string([]byte{'#', color[1], color[1], color[2], color[2], color[3], color[3]})
	default:
		o.Color = color
	}
	for i, kind := range o.Types {
		c.check(keyPath("organization.types").index(i), checkURI(kind))
	}
}

// text checks a Text, makes each translation one line, and gives a plain string its languages.
func (c checker) text(at keyPath, t Text, limit int) {
	for _, code := range slices.Sorted(maps.Keys(t)) {
		at := at
		if code != anyLanguage {
			at = at.key(code)
			if tag, err := language.Raw.Parse(code); err != nil || tag.String() != code {
				c.add(at, "%s is not a language code such as en, de or pt-BR", quote(code))
			}
		}
		if t[code] = strings.Join(strings.Fields(t[code]), " "); t[code] == "" {
			c.add(at, "holds only spaces")
		}
		c.check(at, checkLine(t[code], limit))
	}
	if plain, ok := t[anyLanguage]; ok {
		delete(t, anyLanguage)
		for _, l := range []Language{English, c.Organization.Language} {
			t[string(l)] = cmp.Or(t[string(l)], plain)
		}
	}
}

func (c checker) session() {
	if c.Session.Idle <= 0 {
		c.add("session.idle", "must be longer than 0s")
	}
	if c.Session.Lifetime <= 0 {
		c.add("session.lifetime", "must be longer than 0s")
	}
}

func (c checker) siteKey() {
	if c.Keys.Site.IsSet() {
		_, err := keys.ParseSiteKey(c.Keys.Site.Reveal())
		c.check("keys.site", err)
	}
}
