package hosting_test

import (
	"net/http"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestARoleRequestCarriesAllThatAPaperFormDoes(t *testing.T) {
	const taxCode, pdf = "HPPGRC80A41Z404X", "%PDF-1.4 an identity card"
	f := setUp(t)
	f.Configure(settings + "requests: {attributes: {nationalIdentificationNumber: Codice fiscale}}\n")
	elena, stranger := f.add("elena", head), f.add("hans", historian)
	f.marco.Get("/account/requests/role").Says("Codice fiscale")
	own := askForRole(f.marco, fields{
		"birth_place": "Arco (TN)", "birth_country": "Italia", "gender": "female", "nationalIdentificationNumber": taxCode, "campus": "Povo",
	})
	request := own.URL.Path
	f.follow(f.marco, own, "/upload").Form("file").Upload("<svg/>").Says("PDF")
	f.follow(f.marco, own, "/upload").Form("file").Upload(pdf).Says("Uploaded")
	for who, b := range map[string]*sitetest.Browser{"the requester": f.marco, "a stranger": stranger} {
		equal(t, "a download for "+who, b.Get(request+"/evidence").Status == http.StatusOK, false)
	}
	equal(t, "an upload for the head", elena.Get(request+"/upload").Status, http.StatusNotFound)

	page := elena.Get(request).Says("Arco (TN)", "Italia", "Female", "Codice fiscale "+taxCode, "Povo")
	equal(t, "the document", f.follow(elena, page, "/evidence").Body, pdf)
	fill(page, "note", fields{"decision": "approve"})
	equal(t, "the document afterwards", elena.Get(request+"/evidence").Status, http.StatusNotFound)
	p, err := f.Registry().Person(t.Context(), sitetest.Operator, "grace.hopper")
	f.Must(err)
	equal(t, "what was entered", [4]string{string(p.Gender), p.BirthCountry, p.Attributes["nationalIdentificationNumber"][0], p.Roles[0].Campus},
		[4]string{"female", "Italia", taxCode, "Povo"})

	wish := registry.RoleWish{Details: p.Details, Role: registry.Role{Kind: "fellow", Until: "2028-01-31"}}
	wish.Details.Attributes["eduPersonEntitlement"] = []string{lab}
	if _, err := f.Registry().RequestRole(t.Context(), sitetest.Operator, "marco", wish); err == nil {
		t.Error("a request could state an entitlement")
	} else {
		has(t, err.Error(), "requests.attributes")
	}
}
