package community

import (
	"net/netip"
	"slices"
	"strings"

	"pedell/idp/internal/dialog"
	"pedell/idp/internal/web"
	"pedell/registry"
)

const (
	descriptionField, licenceField   = "description", "licence"
	urlField, entitlementField       = "url", "entitlement"
	institutionsField, servicesField = "institutions", "services"

	publish, unpublish = "publish", "unpublish"
)

func onProduct(handle func(*desk, *registry.Product) error) func(*desk) error {
	return func(d *desk) error {
		p, err := d.Registry.Product(d.ctx, d.Actor, d.community.ID, d.R.PathValue(idValue))
		if err != nil {
			return err
		}
		return handle(d, p)
	}
}

func (d *desk) listProducts() error {
	all, err := d.Registry.Products(d.ctx, d.Actor, d.community.ID)
	if err != nil {
		return err
	}
	institutions, groups, err := d.choices()
	if err != nil {
		return err
	}
	table := web.Table{Caption: d.T("vho.products"), Columns: d.Columns("vho.product", "account.status", "vho.licence", "vho.circle"), Empty: d.T("vho.products.none")}
	for _, p := range all {
		circle := d.circle(p, institutions, groups)
		state := web.Value{Badge: d.productState(p)}
		if p.Published && len(d.Registry.ServicesOf(p)) == 0 {
			state.Note = d.T("vho.services.missing")
		}
		table.Rows = append(table.Rows, web.Row{Keywords: p.ID + " " + strings.Join(circle.List, " "), Cells: []web.Value{
			{Text: p.Name, URL: d.Web.Path(d.item(productsPart, p.ID))}, state,
			{Text: d.licencePeriod(p.ProductCard)}, d.abridged(circle),
		}})
	}
	page := d.tabbed(dialog.Browse(d.R, d.T("vho.product.search"), table))
	page.Actions = web.Actions{d.Action("vho.product.add", d.at(newProductPart), web.Primary)}
	return d.Show(page)
}

func (d *desk) productState(p *registry.Product) web.Badge {
	switch today := d.Registry.Today(); {
	case !p.Published:
		return web.Badge{Text: d.T("vho.product.draft")}
	case p.Until != "" && p.Until < today:
		return web.Badge{Text: d.T("guest.state.ended"), Tone: web.Bad}
	case p.From > today:
		return web.Badge{Text: d.T("account.role.upcoming"), Tone: web.Info}
	}
	return web.Badge{Text: d.T("vho.product.published"), Tone: web.Good}
}

func (d *desk) circle(p *registry.Product, institutions, groups []web.Choice) web.Value {
	if len(p.Institutions)+len(p.Groups) == 0 {
		return web.Value{Text: d.T("vho.circle.all")}
	}
	return web.Value{List: slices.Concat(labels(institutions, p.Institutions), labels(groups, p.Groups))}
}

// circleSection is nil for a circle that the product's facts show whole.
func (d *desk) circleSection(circle web.Value) web.Block {
	if len(d.abridged(circle).List) == len(circle.List) {
		return nil
	}
	table := web.Table{Caption: d.T("vho.circle"), Columns: d.Columns("vho.name")}
	for _, name := range circle.List {
		table.Rows = append(table.Rows, web.Row{Cells: []web.Value{{Text: name}}})
	}
	return dialog.Section(d.R, "circle", table)
}

func (d *desk) showProduct(p *registry.Product) error {
	here := d.item(productsPart, p.ID)
	if do := d.Field(doField); do == publish || do == unpublish {
		_, err := d.Registry.ChangeProduct(d.ctx, d.Actor, d.community.ID, p.ID, func(p *registry.Product) { p.Published = do == publish })
		return d.saved(here, err)
	}
	institutions, groups, err := d.choices()
	if err != nil {
		return err
	}
	ranges, err := d.rangesSection(p)
	if err != nil {
		return err
	}
	check, err := d.checkSection(p, institutions)
	if err != nil {
		return err
	}
	services := web.Value{Code: true, List: d.Registry.ServicesOf(p)}
	circle := d.circle(p, institutions, groups)
	page := d.below(productsPart, p.Name, d.prose(p.Description), web.Facts{
		{Label: d.T("vho.licence"), Value: web.Value{Text: d.licencePeriod(p.ProductCard), Note: p.Licence.In(d.Language())}},
		{Label: d.T("vho.product.url"), Value: web.Value{Text: p.URL, URL: p.URL}},
		{Label: d.T("vho.circle"), Value: d.abridged(circle)},
		{Label: d.T("vho.entitlement"), Value: web.Value{Text: p.Entitlement, Code: true}},
		{Label: d.T("vho.services"), Value: services},
	}, d.circleSection(circle), ranges, check)
	if len(services.List) == 0 {
		page.Blocks = slices.Insert(page.Blocks, 0, web.Block(web.Banner{Tone: web.Caution, Text: d.T("vho.services.none")}))
	}
	toggle := d.button("vho.product.unpublish", unpublish)
	if !p.Published {
		toggle = d.button("vho.product.publish", publish)
		toggle.Style = web.Primary
	}
	page.Badges = []web.Badge{d.productState(p)}
	page.Actions = web.Actions{toggle, d.Action("account.change", here+editSuffix, web.Secondary), d.Action("vho.product.remove", here+removeSuffix, web.Danger)}
	return d.Show(page)
}

// checkSection answers the help desk's question why someone does not get in.
func (d *desk) checkSection(p *registry.Product, institutions []web.Choice) (web.Section, error) {
	const anchor = "check"
	query := d.Param(web.QueryParameter)
	section := web.Section{ID: anchor, Title: d.T("vho.check"), Blocks: []web.Block{
		web.Search{Action: d.Web.Path(d.item(productsPart, p.ID)) + "#" + anchor, Label: d.T("vho.check.who"), Value: query, Button: d.T("vho.check.submit")},
	}}
	if query == "" {
		return section, nil
	}
	var access *registry.ProductAccess
	address, err := netip.ParseAddr(query)
	if err == nil {
		access, err = d.Registry.AddressAccess(d.ctx, d.Actor, d.community.ID, p.ID, address)
	} else {
		access, err = d.Registry.PersonAccess(d.ctx, d.Actor, d.community.ID, p.ID, query)
	}
	answer := web.Banner{Tone: web.Bad}
	switch {
	case refused(err): // the service team is told that there is no such person
		answer.Text = d.T("vho.denial." + string(registry.DenialNoMember))
	case err != nil:
		return section, err
	case access.Allowed:
		answer = web.Banner{Tone: web.Good, Text: d.T("vho.check.allowed", "Name", strings.Join(labels(institutions, []string{access.Institution}), ""))}
	default:
		answer.Text = d.T("vho.denial." + string(access.Denial))
	}
	section.Blocks = append(section.Blocks, answer)
	return section, nil
}

func (d *desk) productForm(p *registry.Product) (web.Form, error) {
	institutions, groups, err := d.choices()
	services := web.Input{
		Kind: web.TextareaInput, Name: servicesField, Label: d.T("vho.services"), Hint: d.T("vho.services.lines"), Optional: true,
		Value: strings.Join(p.Services, "\n"),
	}
	if offered := d.Registry.VHO.Services; len(offered) > 0 {
		services.Kind, services.Hint, services.Value, services.Values = web.CheckboxInput, d.T("vho.services.boxes"), "", p.Services
		// What it names already stays on offer, lest saving take it away.
		for _, id := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(offered, p.Services)))) {
			services.Choices = append(services.Choices, web.Choice{Value: id})
		}
	}
	circle := slices.Concat(
		d.boxes(institutionsField, "vho.circle.institutions", institutions, p.Institutions), d.boxes(groupsField, "vho.circle.groups", groups, p.Groups))
	if len(circle) > 0 {
		circle[0].Hint = d.T("vho.circle_hint")
	}
	return web.Form{Buttons: d.saveButton(), Inputs: slices.Concat(
		[]web.Input{{Name: nameField, Label: d.T("vho.name"), Value: p.Name, Autocomplete: "off"}},
		d.proseInputs(descriptionField, "vho.description", p.Description), d.proseInputs(licenceField, "vho.licence.text", p.Licence),
		[]web.Input{
			{Kind: web.DateInput, Name: fromField, Label: d.T("vho.licence.from"), Value: string(p.From), Optional: true},
			{Kind: web.DateInput, Name: untilField, Label: d.T("vho.licence.until"), Value: string(p.Until), Optional: true},
			{Kind: web.CodeInput, Name: urlField, Label: d.T("vho.product.url"), Hint: d.T("vho.product.url_hint"), Value: p.URL, Optional: true},
		},
		circle,
		[]web.Input{
			d.optionsInput("vho.ranges", option{"personal", p.PersonalOnly}),
			{Kind: web.CodeInput, Name: entitlementField, Label: d.T("vho.entitlement"), Hint: d.T("vho.entitlement_hint"), Value: p.Entitlement, Optional: true},
			services,
		})}, err
}

func (d *desk) readProduct(p *registry.Product) {
	p.Name, p.Description, p.Licence = d.Field(nameField), d.words(descriptionField), d.words(licenceField)
	p.From, p.Until, p.URL, p.Entitlement = d.DateField(fromField), d.DateField(untilField), d.Field(urlField), d.Field(entitlementField)
	p.Institutions, p.Groups, p.PersonalOnly = d.R.PostForm[institutionsField], d.R.PostForm[groupsField], d.ticked("personal")
	p.Services = strings.Fields(strings.Join(d.R.PostForm[servicesField], " "))
}

func (d *desk) addProduct() error {
	var draft registry.Product
	form, err := d.productForm(&draft)
	if err != nil {
		return err
	}
	page := d.below(productsPart, d.T("vho.product.add"))
	page.Lead = d.T("vho.product.add.lead")
	return d.Ask(page, form, func() error {
		d.readProduct(&draft)
		p, err := d.Registry.AddProduct(d.ctx, d.Actor, d.community.ID, draft)
		if err != nil {
			return err
		}
		return d.saved(d.item(productsPart, p.ID), nil)
	})
}

func (d *desk) editProduct(p *registry.Product) error {
	form, err := d.productForm(p)
	if err != nil {
		return err
	}
	here := d.item(productsPart, p.ID)
	page := d.Page(d.T("vho.change.title", "Name", p.Name))
	page.Back = d.Link(p.Name, here)
	return d.Ask(page, form, func() error {
		_, err := d.Registry.ChangeProduct(d.ctx, d.Actor, d.community.ID, p.ID, d.readProduct)
		return d.saved(here, err)
	})
}

func (d *desk) removeProduct(p *registry.Product) error {
	return d.confirm("vho.product.remove", d.Link(p.Name, d.item(productsPart, p.ID)), func() error {
		return d.removed(d.at(productsPart), d.Registry.RemoveProduct(d.ctx, d.Actor, d.community.ID, p.ID))
	})
}
