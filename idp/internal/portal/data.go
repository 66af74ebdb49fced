package portal

import (
	"encoding/json"
	"mime"

	"pedell/idp/internal/web"
)

func (v *visit) showData() error {
	return v.show(v.page(
		web.Paragraph(v.T("account.data.text")),
		web.Paragraph(v.T("account.data.format")),
		web.Actions{{Text: v.T("account.data.submit"), URL: v.Web.Path(downloadPath), Style: web.Primary}},
	))
}

func (v *visit) download() error {
	export, err := v.Registry.OwnExport(v.r.Context(), v.Actor)
	if err != nil {
		return err
	}
	text, err := json.MarshalIndent(export, "", "  ")
	if err != nil {
		return err
	}
	name := export.Person.Username + "-" + string(v.Registry.Today()) + ".json"
	v.w.Header().Set("Content-Type", "application/json")
	v.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	_, _ = v.w.Write(append(text, '\n')) // fails only when the visitor has gone
	return nil
}
