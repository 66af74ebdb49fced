package api_test

import (
	"strings"
	"testing"

	"pedell/registry"
)

func TestAGuestsRefusalNamesTheRuleAndItsLimit(t *testing.T) {
	c := newClient(t, "")
	c.site.AddPerson("hanna", "staff")
	const batch = `{"host":"hanna","from":"2027-04-01",`
	c.do("POST /guest-batches", batch+`"count":1,"until":"2027-04-08"}`).is(422, `"rule":"latest"`, `"limit":"2027-04-07"`, `"field":"until"`)
	c.do("POST /guest-batches", batch+`"count":501,"until":"2027-04-07"}`).is(422, `"rule":"count"`, `"most":500`)
	c.do("GET /role-kinds", "").is(200).lacks("guest")
}

func TestAGuestsAddressIsCorrected(t *testing.T) {
	c := newClient(t, "")
	c.site.AddPerson("hanna", "staff")
	id := c.do("POST /guests", `{`+gina+`,`+stay+`}`).is(201, `"mail_correctable":true`).text("id")
	c.do("POST /guests/"+id+"/welcome", `{"mail":"right@example.net"}`).is(202, `"mail":"right@example.net"`)
	c.do("POST /guests/"+id+"/welcome", "").is(202, `"mail":"right@example.net"`)
}

func TestAFormerMemberReturnsOnlyOnceConfirmed(t *testing.T) {
	c := newClient(t, "")
	c.site.AddPerson("hanna", "staff")
	c.do("POST /people", `{"username":"gina",`+gina+`,"roles":[{"role":"staff","from":"2001-01-01","until":"2002-01-01"}]}`).is(201)
	c.do("POST /guests", `{`+gina+`,`+stay+`}`).is(409, `"rule":"duplicate"`)
	id := c.do("POST /known-guests", `{`+gina+`}`).is(200, `"role":"staff"`).text("items.0.id")
	added := c.do("POST /guests", `{"person":"`+id+`","notify":{"host":true},"entitlements":["urn:example:lab"],`+gina+`,`+stay+`}`).
		is(201, `"username":"gina"`, `"returning":true`)
	path := strings.TrimPrefix(added.Header().Get("Location"), c.site.URL+"/api/v1")
	c.do("PATCH "+path, `{"notify":{"guest":true},"entitlements":null}`).
		is(200, `"notify":{"host":true,"guest":true}`, `"contact":"it@example.org"`).lacks("urn:example:lab")
}

func TestATokenNamesAHostAndKeepsToItsUnits(t *testing.T) {
	c := newClient(t, "")
	c.do("POST /people", `{"username":"hanna","given_name":"Hanna","family_name":"Berg","roles":[{"role":"staff","unit":"physics"}]}`).is(201)
	c.do("POST /units", `{"items":[{"id":"optics","parent":"physics"},{"id":"history"}]}`).is(204)
	secretary := c.as(registry.Token{Name: "guests", Duty: registry.DutySecretary, Unit: "physics"})
	guestIn := func(unit string) string { return `{` + gina + `,` + strings.Replace(stay, "physics", unit, 1) + `}` }
	c.do("POST /guests", strings.Replace(guestIn("optics"), `"host":"hanna",`, "", 1)).is(422, `"field":"host"`)
	secretary.do("POST /guests", guestIn("history")).is(403)
	secretary.do("POST /guests", guestIn("optics")).is(201)

	asked := "GET /requests/" + secretary.do("POST /role-requests", wish).is(201).text("id")
	c.as(registry.Token{Name: "all", Duty: registry.DutyAuditor}).do(asked, "").is(200)
	local := c.as(registry.Token{Name: "local", Duty: registry.DutyAuditor, Unit: "physics"})
	local.do(asked, "").is(404)
	local.do("GET /requests", "").is(403)

	asker := c.as(registry.Token{Name: "asker", Duty: registry.DutyOperator})
	own := "POST /requests/" + asker.do("POST /role-requests", strings.NewReplacer("Tea", "Ulf", "Holm", "Ek").Replace(wish)).is(201).text("id")
	child := client{t, c.site, asker.do("POST /tokens", `{"name":"child","duty":"operator"}`).is(201).text("secret")}
	for _, decision := range []string{"/approve", "/decline"} {
		asker.do(own+decision, `{}`).is(403, `"rule":"own"`, `"detail":"nobody decides their own request`)
		child.do(own+decision, `{}`).is(403, `"rule":"own"`)
	}
	c.do(own+"/approve", `{}`).is(200)
}

func TestANamesakeIsToldApartInAGuestAndInAnApproval(t *testing.T) {
	c := newClient(t, "")
	c.site.AddPerson("hanna", "staff")
	const former = `,"roles":[{"role":"staff","from":"2001-01-01","until":"2002-01-01"}]}`
	c.do("POST /people", `{"username":"gina",`+gina+former).is(201)
	namesake := strings.Replace(gina, "gina@", "other@", 1) + `,` + stay
	c.do("POST /guests", `{`+namesake+`}`).is(409)
	c.do("POST /guests", `{"distinct":true,`+namesake+`}`).is(201).lacks(`"username":"gina"`)

	asker := c.as(registry.Token{Name: "asker", Duty: registry.DutyOperator})
	for name, distinct := range map[string]bool{"tea": false, "ulf": true} {
		names := strings.NewReplacer("Tea", name, "Holm", name+"son", "1970", map[bool]string{true: "1950", false: "1970"}[distinct])
		id := c.do("POST /people", names.Replace(`{"username":"`+name+`","given_name":"Tea","family_name":"Holm","birth_date":"1970-05-06"`+former)).is(201).text("id")
		approve := "POST /requests/" + asker.do("POST /role-requests", names.Replace(wish)).is(201).text("id") + "/approve"
		c.do(approve, `{}`).is(409)
		answer := map[bool]string{true: `{"distinct":true}`, false: `{"person":"` + id + `"}`}[distinct]
		if got := c.do(approve, answer).is(200, `"state":"approved"`).text("username"); (got != name) != distinct {
			t.Errorf("%s gives the role to %s", answer, got)
		}
	}
}
