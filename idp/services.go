package idp

import (
	"fmt"

	"pedell/attributes"
	"pedell/idp/internal/services"
)

type (
	// Directory finds, describes and registers services, and explains what they get.
	Directory = services.Directory
	// Service describes a service.
	Service = services.Service
	// Preview is what a requested service would get of a person.
	Preview = services.Preview
	// Release is what a service would get if a person signed in to it now.
	Release = services.Release
)

// Services returns the site's directory of services.
func (s *Site) Services() *Directory { return s.services }

// Attribute resolves any name of an attribute for which a person can hold values.
func (s *Site) Attribute(name string) (attributes.Definition, error) {
	definition, known := s.settings.Policy.Dictionary().Lookup(name)
	switch {
	case !known:
		return definition, fmt.Errorf("there is no attribute %q; `pedell attribute list` shows those that there are", name)
	case definition.Fixed:
		return definition, fmt.Errorf("%s is computed from the person's account and roles, and cannot be set", definition.Name)
	}
	return definition, nil
}

// Attributes returns the dictionary, with the site's own attributes.
func (s *Site) Attributes() []attributes.Definition { return s.settings.Policy.Dictionary().All() }
