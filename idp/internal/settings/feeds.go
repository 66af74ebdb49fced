package settings

import (
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"pedell/attributes"
	"pedell/registry"
	"pedell/registry/feed"
)

// Feed is a source of people.
type Feed struct {
	feed.Mapping
	// FeedDirectory also has the password that goes with Username.
	FeedDirectory
	FeedRequest

	File     string   `yaml:"file,path"`
	URL      string   `yaml:"url"` // its query may hold a secret
	Token    Secret   `yaml:"token"`
	Username string   `yaml:"username"`
	Schedule Schedule `yaml:"schedule"`

	Mode       registry.Mode  `yaml:"mode"`
	Precedence int            `yaml:"precedence"`
	HoldAbove  Percent        `yaml:"hold_above"`
	Proofing   registry.Level `yaml:"proofing"`
	Activate   bool           `yaml:"activate"`
}

// Percent is a share from 1 to 100. Zero is "not set".
type Percent int

// UnmarshalText accepts 10 and 10%.
func (p *Percent) UnmarshalText(text []byte) error {
	n, err := strconv.Atoi(strings.TrimSpace(strings.TrimSuffix(string(text), "%")))
	if err != nil || n < 1 || n > 100 {
		return fmt.Errorf("%s is not a whole percentage from 1%% to 100%%", quote(string(text)))
	}
	*p = Percent(n)
	return nil
}

// Sources returns what the registry needs to know of the feeds.
func (s *Settings) Sources() map[string]registry.Source {
	sources := map[string]registry.Source{}
	for name, f := range s.Feeds {
		sources[name] = registry.Source{
			Mode: f.Mode, Precedence: f.Precedence, HoldAbove: int(f.HoldAbove), Proofing: f.Proofing, Activate: f.Activate,
			Passwords: f.Passwords, PasswordURL: f.PasswordURL,
		}
	}
	return sources
}

// FeedReader returns the reader for a feed's files and rows.
func (s *Settings) FeedReader(name string) *feed.Reader {
	site := feed.Site{Roles: s.Roles, Dictionary: attributes.Standard(), Sources: s.Sources()}
	if s.Policy != nil {
		site.Dictionary = s.Policy.Dictionary()
	}
	return &feed.Reader{Name: name, Mapping: s.Feeds[name].Mapping, Site: site}
}

func (c checker) feeds() {
	for _, name := range slices.Sorted(maps.Keys(c.Feeds)) {
		at, f := keyPath("feeds").key(name), c.Feeds[name]
		if !namePattern.MatchString(name) {
			c.add(at, `%s is not fit for a feed's name: use up to 64 letters, digits and "._-"`, quote(name))
		}
		c.feedDirectory(at, &f)
		c.feedRequest(at, &f)
		c.Feeds[name] = f
		c.feedMapping(name)
		if len(f.LDAP) == 0 && !c.partial[at.key("ldap")] {
			c.feedLocation(at, f)
		}
		if f.Activate && f.Proofing == "" && !c.unread[at.key("proofing")] {
			c.add(at.key("activate"), "an account is activated only after an identity check; "+
				"set proofing to the level at which the source's office checks identities")
		}
	}
	for _, at := range slices.Sorted(maps.Keys(c.blank)) {
		if m := blankInFeed.FindStringSubmatch(string(at)); m != nil && m[1] == "" {
			c.fail(c.blank[at], at, "is empty, which would widen the rule; give it values, or %s for an empty cell", feed.Empty)
		} else if m != nil {
			c.fail(c.blank[at], at, "is empty; write %s for a code that stands for nothing", feed.None)
		}
	}
}

// blankInFeed matches the keys of a feed whose absence would change what rows mean.
var blankInFeed = regexp.MustCompile(`^feeds(?:\.[\w-]+|\["[^"]*"])\.(?:rules\[\d+]\.(?:where|unless)\b|(codes)\.[\w-]+[.\[])`)

func (c checker) feedMapping(name string) {
	for _, fault := range c.FeedReader(name).Check() {
		at := c.locate(append([]string{"feeds", name}, fault.Path...))
		// The site's own attributes are unknown while their definitions have mistakes.
		if c.full() || c.partial[at] || c.Policy == nil && len(c.Attributes) > 0 && fault.Path[0] == "attributes" {
			continue
		}
		c.add(at, "%s%s", fault.Message, advise(fault.Got, fault.Known))
	}
}

func (c checker) feedLocation(at keyPath, f Feed) {
	given := func(key string) bool { return c.given(at.key(key)) }
	switch {
	case given("file") && given("url"):
		c.add(at, "give either url or file, not both")
	case given("schedule") && !given("file") && !given("url"):
		c.add(at.key("schedule"), "a schedule needs a file or a url to read, or ldap")
	}
	for _, key := range []string{"token", "username", "password"} {
		if given(key) && !given("url") {
			c.add(at.key(key), "is sent to the feed's url, and there is none")
		}
	}
	c.httpLogin(at, f.Token)
	if f.URL != "" && checkWebURL(f.URL) != nil {
		c.add(at.key("url"), "is not an address that begins with https://; a path belongs in file")
	} else {
		c.optional(at.key("url"), f.URL, checkEndpoint)
	}
}

// given reports whether a key was written, even if its value could not be read.
func (c checker) given(at keyPath) bool { return c.written(at) || c.unread[at] }

// httpLogin checks the keys token, username and password below at.
func (c checker) httpLogin(at keyPath, token Secret) {
	given := func(key string) bool { return c.given(at.key(key)) }
	switch {
	case given("token") && (given("username") || given("password")):
		c.add(at.key("token"), "give either token, or username and password")
	case given("username") != given("password"):
		c.add(at, "give both username and password")
	case strings.ContainsFunc(token.Reveal(), func(r rune) bool { return r <= ' ' || r > '~' }):
		c.add(at.key("token"), `holds a space or a character that is not ASCII; give the token alone, without "Bearer"`)
	}
}

// checkEndpoint accepts an address for people's data. It never quotes it, since its query may hold a secret.
func checkEndpoint(address string) error {
	switch u, err := url.Parse(address); {
	case err != nil || checkWebURL(address) != nil:
		return errors.New("is not an address that begins with https://")
	case u.User != nil:
		return errors.New("holds a user name; move it to username and password")
	case u.Scheme == "http" && !Loopback(u.Hostname()):
		return errors.New("must begin with https://; plain http is only for localhost")
	}
	return nil
}
