package settings

import (
	"cmp"
	"slices"
	"strings"
)

// HomeMetadataPath is where the metadata of our service provider is, below the site's URL.
const HomeMetadataPath = "/saml/sp"

func (c checker) home() {
	h := &c.Home
	var known []string
	for _, source := range c.Metadata {
		known = append(known, source.Name)
	}
	for i, name := range h.Sources {
		if j := slices.Index(known, name); j >= 0 && c.Metadata[j].MDQ != "" {
			c.add(keyPath("home.sources").index(i), "%s is an mdq source, which cannot be searched; use the federation's aggregate", quote(name))
		} else if j < 0 {
			c.add(keyPath("home.sources").index(i), "no source under \"metadata\" has the name %s%s", quote(name), advise(name, known))
		}
	}
	c.optional("home.entity_id", h.EntityID, checkURI)
	if h.EntityID != "" && h.EntityID == c.EntityID {
		c.add("home.entity_id", "this is the identity provider's entityID; the service provider needs one of its own")
	}
	for i, pattern := range h.ReservedEntitlements {
		if !strings.Contains(pattern, ":") || strings.ContainsAny(strings.TrimSuffix(pattern, "*"), "* ") {
			c.add(keyPath("home.reserved_entitlements").index(i),
				"%s is not a URI, or the beginning of one followed by *, such as urn:mace:example.org:*", quote(pattern))
		}
	}
	h.EntityID = cmp.Or(h.EntityID, c.URL+HomeMetadataPath)
}
