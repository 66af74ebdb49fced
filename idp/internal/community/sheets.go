package community

import (
	"bytes"
	"strconv"

	"pedell/idp/internal/web"
	"pedell/registry"
)

// exportMembers gives all pages of the list that the same query shows.
func (d *desk) exportMembers() error {
	var file bytes.Buffer
	if err := d.Registry.ExportMembers(d.ctx, d.Actor, d.community.ID, d.memberFilter(), &file); err != nil {
		return err
	}
	return d.Attach(d.community.ID+"-members-"+string(d.Registry.Today())+".csv", "text/csv; charset=utf-8", file.Bytes())
}

func (d *desk) importMembers() error {
	const try = "try"
	institutions, _, err := d.memberChoices()
	if err != nil {
		return err
	}
	page := d.below(membersPart, d.T("vho.import"))
	page.Lead = d.T("vho.import.lead")
	institution := d.institutionInput(institutions, "")
	institution.Optional, institution.Hint = true, d.T("vho.import.institution_hint")
	form := web.Form{
		// A search for the institution would lose a file that was chosen before it.
		Inputs: []web.Input{institution, {
			Kind: web.FileInput, Name: fileField, Label: d.T("vho.import.file"), Accept: ".csv,.xlsx",
			Hint: d.T("vho.import.file_hint", "Most", registry.MaxImportRows),
		}},
		Buttons:   []web.Button{{Text: d.T("vho.import.try"), Name: doField, Value: try, Style: web.Secondary}, {Text: d.T("vho.import.submit")}},
		CancelURL: page.Back.URL,
	}
	if answered, err := d.Submit(&form, func() error {
		_, data, err := d.File(fileField)
		if err != nil {
			return err
		}
		result, err := d.Registry.ImportMembers(d.ctx, d.Actor, d.community.ID,
			registry.MemberImport{File: data, Institution: d.Field(institutionField), DryRun: d.Field(doField) == try})
		if err != nil {
			return err
		}
		counts := d.T("vho.import.counts", "Added", result.Added, "Changed", result.Changed, "Unchanged", result.Unchanged)
		switch {
		case result.Applied:
			return d.Done(d.at(membersPart), d.T("vho.import.done")+" "+counts)
		case len(result.Problems) > 0:
			form.Reject(fileField, d.T("vho.import.problems"))
			// The answer to a post has no next page.
			shown := result.Problems[:min(len(result.Problems), registry.DefaultPageSize)]
			var rest web.Pager
			if len(shown) < len(result.Problems) {
				rest.Summary = d.T("vho.import.more", "Shown", len(shown), "All", len(result.Problems))
			}
			page.Blocks = []web.Block{d.problemTable(shown), rest, form}
		default:
			page.Blocks = []web.Block{web.Banner{Tone: web.Good, Text: d.T("vho.import.tried") + " " + counts}, form}
		}
		return d.Show(page)
	}); answered || err != nil {
		return err
	}
	page.Blocks = []web.Block{web.Preformatted(exampleSheet), form}
	return d.Show(page)
}

const exampleSheet = "family_name,given_name,mail,until,language\nLovelace,Ada,ada@example.org,,en"

func (d *desk) problemTable(problems []registry.RowProblem) web.Table {
	table := web.Table{Caption: d.T("vho.import.problem"), Columns: d.Columns("vho.import.line", "vho.import.column", "vho.import.problem")}
	for _, p := range problems {
		text := d.T("vho.import.unfit")
		switch {
		case p.Rule == registry.RuleRequired:
			text = d.T("vho.import.missing")
		case p.Rule == registry.RuleAlready:
			text = d.T("vho.import.twice")
		case p.Rule == "" && p.Field == untilField:
			text = d.T("vho.import.date")
		case p.Rule != "":
			text = explain(d.Dialog, &registry.Refusal{Reason: p.Reason, Field: p.Field, Rule: p.Rule, Limit: p.Limit, Most: p.Most}, web.Input{})
		}
		table.Rows = append(table.Rows, web.Row{Cells: []web.Value{{Text: strconv.Itoa(p.Line)}, {Text: p.Field, Code: true}, {Text: text, Note: p.Cell}}})
	}
	return table
}
