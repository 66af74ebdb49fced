package settings

import (
	"cmp"
	"net/url"
	"path"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"pedell/attributes/shibboleth"
	"pedell/idp/internal/filters"
)

// FilterCopiesDir is where a site keeps the filters that it has fetched.
const FilterCopiesDir = "data/filters"

const filterRefresh, leastFilterRefresh = time.Hour, time.Minute

// FilterSite returns what a filter with the given attribute_ids depends on.
func (s *Settings) FilterSite(ids map[string]string) shibboleth.Site {
	return shibboleth.Site{EntityID: s.EntityID, Scope: s.Policy.Scope(), Dictionary: s.Policy.Dictionary(), IDs: ids}
}

// filters gives each rule its filter. They can be read only once the policy, which has the
// dictionary, is compiled.
func (c checker) filters() (read func()) {
	var rules []int
	for i := range c.Release {
		if rule := &c.Release[i]; rule.Shibboleth != "" {
			source := c.filterSource(keyPath("release").index(i), rule.Shibboleth, rule.Refresh)
			source.Rule = cmp.Or(rule.Name, "#"+strconv.Itoa(i+1))
			rule.Filter, c.Filters, rules = source, append(c.Filters, source), append(rules, i)
		}
	}
	return func() {
		for i, source := range c.Filters {
			source.Site = c.FilterSite(c.Release[rules[i]].AttributeIDs)
			c.check(keyPath("release").index(rules[i]).key("shibboleth"), source.Open())
		}
	}
}

func (c checker) filterSource(at keyPath, location string, refresh time.Duration) *filters.Source {
	if !strings.Contains(location, "://") {
		if refresh != 0 {
			c.add(at.key("refresh"), "only a URL is refreshed; a file is read again with the settings")
		}
		return &filters.Source{File: c.standIns.take(c.absolute(location))}
	}
	source := &filters.Source{
		URL: location, File: filters.CopyOf(filepath.Join(c.Dir, FilterCopiesDir), location), Refresh: cmp.Or(refresh, filterRefresh),
	}
	if source.Refresh < leastFilterRefresh {
		c.add(at.key("refresh"), "must be at least 1m")
	}
	u, err := url.Parse(location)
	if err = cmp.Or(checkWebURL(location), err); err != nil {
		c.check(at.key("shibboleth"), err)
	} else if u.Scheme == "http" && !Loopback(u.Hostname()) {
		c.add(at.key("shibboleth"), "a filter is not signed and could be altered on its way; use https")
	} else if name := path.Base(u.Path); c.standIns[name] != nil {
		return &filters.Source{File: c.standIns.take(name)}
	}
	return source
}
