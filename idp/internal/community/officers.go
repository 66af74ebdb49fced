package community

import (
	"pedell/idp/internal/web"
	"pedell/registry"
)

// officers returns the list of an office's holders at the route here and, for whoever may appoint
// them, the form that adds one. It carries out what was posted, as Submit does. Its messages are
// ID, ID.none and ID.add.
func (d *desk) officers(office registry.Office, here, id string, appoints bool) (blocks []web.Block, answered bool, _ error) {
	if d.Posted() && !appoints {
		return nil, false, registry.ErrForbidden
	} else if who := d.Field(itemField); who != "" {
		return nil, true, d.removed(here, d.Registry.RemoveOfficer(d.ctx, d.Actor, office, who))
	}
	adding, answered, err := d.adding(id+".add", d.addresseeInputs(false), func() error {
		officer, err := d.Registry.AddOfficer(d.ctx, d.Actor, office, registry.NewAccount{Addressee: d.addressee()})
		if err != nil {
			return err
		}
		return d.Done(here, d.T("vho.added", "Name", officer.Name()))
	})
	if answered || err != nil {
		return nil, answered, err
	}
	all, err := d.Registry.Officers(d.ctx, d.Actor, office)
	table := web.Table{Caption: d.T(id), Columns: d.Columns("guest.name", "account.field.mail", "vho.since"), Empty: d.T(id + ".none")}
	for _, o := range all {
		row := web.Row{Cells: []web.Value{{Text: o.Name()}, {Text: o.Mail}, {Text: d.DayText(o.Since)}}}
		if appoints {
			row.Actions = d.removeButton(o.ID, o.Name())
		}
		table.Rows = append(table.Rows, row)
	}
	if blocks = []web.Block{table}; appoints {
		blocks = append(blocks, web.Fold{Title: adding.Title, Open: len(all) == 0, Blocks: adding.Blocks})
	}
	return blocks, false, err
}

func (d *desk) showManagers() error {
	blocks, answered, err := d.officers(registry.Office{Community: d.community.ID}, d.at(managersPart), "vho.managers", d.serviceTeam())
	if answered || err != nil {
		return err
	}
	return d.Show(d.tabbed(append([]web.Block{web.Paragraph(d.T("vho.managers.lead"))}, blocks...)...))
}
