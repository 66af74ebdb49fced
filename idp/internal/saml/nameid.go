package saml

import (
	"cmp"
	"slices"

	"pedell/attributes"
	"pedell/idp/internal/settings"
	"pedell/metadata"
)

// identifierOf has the formats that need no override, and the attribute that supplies each.
var identifierOf = map[settings.NameIDFormat]attributes.Name{
	settings.NameIDTransient:  "",
	settings.NameIDPersistent: attributes.TargetedID,
	settings.NameIDEmail:      attributes.Mail,
}

// A nameIDPlan says which NameID an assertion should have. Release policy decides whether it may.
type nameIDPlan struct {
	format    settings.NameIDFormat
	attribute attributes.Name
	// set says that the operator chose the attribute.
	set bool
	// required says that a transient NameID will not do instead.
	required bool
}

// planNameID follows the request, else the site's override, else the first format in the
// service's metadata that we offer, else the site's default, else saml2int's.
func (p *Provider) planNameID(requested settings.NameIDFormat, entity *metadata.Entity) nameIDPlan {
	override := p.Settings.Services[entity.ID].NameID
	if override.Format != "" && (requested == "" || requested == override.Format) {
		attribute := cmp.Or(override.Attribute, identifierOf[override.Format])
		return nameIDPlan{format: override.Format, attribute: attribute, set: attribute != "", required: attribute != ""}
	}
	if requested != "" {
		attribute := identifierOf[requested]
		return nameIDPlan{format: requested, attribute: attribute, required: requested != settings.NameIDTransient}
	}
	for _, format := range append(slices.Clip(entity.Service.NameIDFormats), string(p.Settings.SAML.DefaultNameID)) {
		if attribute, offered := identifierOf[settings.NameIDFormat(format)]; offered {
			return nameIDPlan{format: settings.NameIDFormat(format), attribute: attribute}
		}
	}
	return nameIDPlan{format: settings.NameIDTransient}
}

// resolve returns the NameID for a release. Its value is empty if there is to be none.
func (n nameIDPlan) resolve(decision attributes.Decision, transient string) (format settings.NameIDFormat, value string) {
	switch {
	case n.format == settings.NameIDNone:
		return n.format, ""
	case n.attribute != "" && decision.Identifier != "":
		return n.format, decision.Identifier
	}
	return settings.NameIDTransient, transient
}
