package api_test

import (
	"strings"
	"testing"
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
