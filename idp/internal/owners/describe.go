package owners

import (
	"cmp"
	"encoding/base64"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// The inputs are named as the registry's refusals name them.
const (
	metadataField, nameField, purposeField, privacyField, contactField = "metadata", "name", "purpose", "privacy_url", "contact"
	clientField, redirectField, postLogoutField                        = "client_id", "redirect_uris", "post_logout_redirect_uris"
	backChannelField, publicField, jwksField                           = "backchannel_logout_uri", "public", "jwks_uri"

	moreButton, yes = "more", "yes"
)

// describe is the last step. It begins with a request, with what is approved, or with an empty client.
func (v *visit) describe() error {
	_, l, err := v.step("own.describe")
	if err != nil {
		return err
	}
	spec := registry.ServiceSpec{Client: new(registry.ClientSpec), Contact: v.Rights.Person.Mail}
	switch from := v.Param(fromParameter); {
	case v.Posted():
		return v.send(v.postedSpec())
	case from != "":
		a, err := v.Registry.Application(v.ctx, v.Actor, from)
		if err != nil || a.Service == nil {
			return cmp.Or(err, registry.ErrNotFound)
		}
		spec = a.Service.Spec
	case l != nil:
		spec = l.Spec
	}
	return v.showDescription(spec, v.descriptionForm(spec))
}

func (v *visit) postedSpec() registry.ServiceSpec {
	spec := registry.ServiceSpec{Name: v.Field(nameField), Purpose: v.Field(purposeField), PrivacyURL: v.Field(privacyField), Contact: v.Field(contactField)}
	xml, _ := base64.RawURLEncoding.DecodeString(v.Field(metadataField)) // what is left of it is refused as metadata
	if spec.Metadata = string(xml); spec.Metadata == "" {
		spec.Client = &registry.ClientSpec{
			ID: v.Field(clientField), RedirectURIs: strings.Fields(v.Field(redirectField)), PostLogoutRedirectURIs: strings.Fields(v.Field(postLogoutField)),
			BackChannelLogoutURI: v.Field(backChannelField), Public: v.Field(publicField) == yes, JWKSURI: v.Field(jwksField),
		}
	}
	for i := range registry.MaxNeeds {
		if name := v.Field(registry.NeedField(i, "name")); name != "" {
			spec.Attributes = append(spec.Attributes, registry.Need{
				Name: attributes.Name(name), Reason: v.Field(registry.NeedField(i, "reason")), Required: v.Field(registry.NeedField(i, "required")) == yes,
			})
		}
	}
	return spec
}

func (v *visit) send(spec registry.ServiceSpec) error {
	form := v.descriptionForm(spec)
	if v.Field(moreButton) != "" {
		return v.showDescription(spec, form)
	}
	// Emptied rows have gone, so the posted fields must be numbered as the form now is.
	for _, in := range form.Inputs {
		if strings.HasPrefix(in.Name, "attributes[") {
			v.R.PostForm.Set(in.Name, in.Value)
		}
	}
	answered, err := v.Submit(&form, func() error {
		a, err := v.Registry.RequestService(v.ctx, v.Actor, registry.ServiceRequest{Spec: spec, Changes: v.Param(idParameter)})
		if err != nil {
			return err
		}
		return v.Done(web.RequestPath(a.ID), v.T("requests.role.done"))
	})
	if answered || err != nil {
		return err
	}
	return v.showDescription(spec, form)
}

// mendedByForm are the findings that this step's own inputs answer, or that concern what is dropped.
var mendedByForm = []metadata.Check{
	"no-name", "no-privacy", "no-contact", "expired", "attribute-name", "category", "subject-id-req", "sirtfi-contact",
	"no-logout", "no-error-url", "no-scope", "scope-pattern",
}

func (v *visit) showDescription(spec registry.ServiceSpec, form web.Form) error {
	page, _, err := v.step("own.describe")
	if err != nil {
		return err
	}
	if d, err := registry.ReadOwnerMetadata(spec.Metadata); err == nil {
		findings := slices.DeleteFunc(v.Registry.Findings(spec), func(f metadata.Finding) bool { return slices.Contains(mendedByForm, f.Check) })
		page.Blocks = []web.Block{web.Facts{{Label: v.T("own.entity_id"), Value: web.Value{Text: d.ID, Code: true}}}, v.findings(findings)}
		if len(d.Attributes[metadata.EntityCategory]) > 0 {
			page.Blocks = append(page.Blocks, web.Banner{Tone: web.Info, Text: v.T("own.describe.categories")})
		}
	}
	form.CancelURL = page.Back.URL
	page.Blocks = append(page.Blocks, web.Section{Title: v.T("own.describe.form"), Blocks: []web.Block{form}})
	return v.Show(page)
}

func (v *visit) descriptionForm(spec registry.ServiceSpec) web.Form {
	input := func(kind web.InputKind, name, value string) web.Input {
		return web.Input{Kind: kind, Name: name, Label: v.T("own.field." + name), Hint: v.Maybe("own.hint." + name), Value: value, Autocomplete: "off"}
	}
	inputs := []web.Input{
		input(web.TextInput, nameField, spec.Name), input(web.TextInput, purposeField, spec.Purpose),
		input(web.CodeInput, privacyField, spec.PrivacyURL), input(web.EmailInput, contactField, spec.Contact),
	}
	if c := spec.Client; c == nil {
		inputs = append(inputs, web.Input{Kind: web.HiddenInput, Name: metadataField, Value: base64.RawURLEncoding.EncodeToString([]byte(spec.Metadata))})
	} else {
		id, redirects := input(web.CodeInput, clientField, c.ID), input(web.TextareaInput, redirectField, strings.Join(c.RedirectURIs, "\n"))
		id.ReadOnly, redirects.Rows = v.Param(idParameter) != "", 2
		inputs = append(inputs, id, redirects)
		for _, in := range []web.Input{
			v.box(publicField, "own.field.public", c.Public), input(web.CodeInput, jwksField, c.JWKSURI),
			input(web.TextareaInput, postLogoutField, strings.Join(c.PostLogoutRedirectURIs, "\n")), input(web.CodeInput, backChannelField, c.BackChannelLogoutURI),
		} {
			in.Optional, in.Rows, in.Fold = true, 2, v.T("own.describe.more_client")
			inputs = append(inputs, in)
		}
	}
	return web.Form{
		Action: v.Web.Path(about(describePath, v.Param(idParameter))), Inputs: append(inputs, v.needInputs(spec)...),
		Buttons: []web.Button{{Text: v.T("own.describe.send")}, {Text: v.T("own.describe.more"), Name: moreButton, Value: yes, Style: web.Secondary}},
	}
}

func (v *visit) box(name, message string, ticked bool) web.Input {
	in := web.Input{Kind: web.CheckboxInput, Name: name, Choices: []web.Choice{{Value: yes, Label: v.T(message)}}}
	if ticked {
		in.Value = yes
	}
	return in
}

// usual are offered first.
var usual = []attributes.Name{
	attributes.PairwiseID, attributes.DisplayName, attributes.Mail, attributes.GivenName, attributes.Surname,
	attributes.ScopedAffiliation, attributes.Entitlement, attributes.SubjectID, attributes.PrincipalName,
}

func (v *visit) attributeLabel(name attributes.Name) string {
	def, _ := v.Registry.Policy.Dictionary().Lookup(string(name))
	return web.ConsentItem{Name: string(name), Label: def.Label[v.Language()]}.Fact(v.Words).Label
}

func (v *visit) attributeChoices(forClient bool) []web.Choice {
	var first, rest []web.Choice
	for _, def := range v.Registry.Policy.Dictionary().All() {
		technical := string(def.Name)
		if forClient {
			technical = def.Claim
		}
		choice := web.Choice{Value: string(def.Name), Label: technical + ": " + v.attributeLabel(def.Name)}
		if technical != "" && slices.Contains(usual, def.Name) {
			first = append(first, choice)
		} else if technical != "" {
			rest = append(rest, choice)
		}
	}
	return slices.Concat([]web.Choice{{Label: v.T("own.need.none")}}, first, rest)
}

// needInputs has a row for each attribute, and an empty one.
func (v *visit) needInputs(spec registry.ServiceSpec) (inputs []web.Input) {
	choices, needs := v.attributeChoices(spec.Client != nil), append(slices.Clip(spec.Attributes), registry.Need{})
	for i, n := range needs[:min(len(needs), registry.MaxNeeds)] {
		empty := n.Name == ""
		inputs = append(inputs,
			web.Input{Kind: web.SelectInput, Name: registry.NeedField(i, "name"), Label: v.T("own.need.name", "Number", i+1), Value: string(n.Name), Choices: choices, Optional: empty},
			web.Input{Name: registry.NeedField(i, "reason"), Label: v.T("own.need.reason", "Number", i+1), Value: n.Reason, Autocomplete: "off", Optional: empty},
			v.box(registry.NeedField(i, "required"), "own.need.required", n.Required))
	}
	inputs[0].Above = web.Section{Title: v.T("own.field.attributes"), Lead: v.T("own.need.lead")}
	return inputs
}
