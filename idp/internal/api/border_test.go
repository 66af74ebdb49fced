package api_test

import (
	"net/http"
	"net/netip"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// twoCommunities share an institution and a member. All that only law may know has "Secret" in it.
func twoCommunities(t *testing.T) (operator client, lawMember string) {
	c := newClient(t, "")
	for _, s := range [][2]string{
		{"/communities", `{"id":"music","name":"Music"}`},
		{"/communities", `{"id":"law","name":"Secret Law"}`},
		{music + "/institutions", `{"name":"Opera","networks":["192.0.2.0/25"]}`},
		{music + "/institutions", `{"name":"Choir","networks":["203.0.113.0/24"]}`},
		{music + "/members", `{` + clara + `,"username":"clara","institution":"opera"}`},
		{music + "/members", `{"given_name":"Sam","family_name":"Singer","mail":"singer@example.net","username":"singer","institution":"choir"}`},
		{music + "/products", `{"name":"Scores","published":true,"institutions":["opera"]}`},
		{"/communities/law/institutions", `{"name":"Opera","networks":["198.51.100.0/24"],"instructions":{"en":"Secret"}}`},
		{"/communities/law/institutions", `{"id":"court","name":"Secret Court","networks":["192.0.2.0/24"]}`},
		{"/communities/law/groups", `{"id":"editors","name":"Secret Editors"}`},
		{"/communities/law/members", `{` + clara + `,"institution":"court","groups":["editors"]}`},
		{"/communities/law/managers", `{"given_name":"Sam","family_name":"Secret","mail":"boss@example.net"}`},
		{"/communities/law/products", `{"id":"cases","name":"Secret Cases","published":true}`},
		{"/communities/law/products", `{"id":"scores","name":"Secret Scores","published":true}`},
	} {
		c.do("POST "+s[0], s[1]).is(201)
	}
	return c, c.do("POST /communities/law/members", `{"given_name":"Sam","family_name":"Secret","mail":"judge@example.net","username":"judge","institution":"opera"}`).
		is(201).text("id")
}

func TestNoCallCrossesACommunitysBorder(t *testing.T) {
	t.Parallel()
	operator, judge := twoCommunities(t)
	manager := operator.as(registry.Token{Name: "music", Community: "music"})
	trail := operator.do("GET /audit?limit=1000", "").is(200).Body.String()

	// The journey has every operation. Each is aimed at the other community, and at one that does not exist.
	aim := func(s step, community string) reply {
		names := strings.NewReplacer(music, "/communities/"+community, "$MEMBER", judge, "$MANAGER", "boss@example.net")
		return manager.do(names.Replace(s.line), s.body)
	}
	for _, s := range journey {
		got := aim(s, "law")
		got.lacks("Secret")
		switch open := s.line == "GET /me" || s.line == "GET /role-kinds" || s.line == "GET /communities" || s.line == "GET /requests"; {
		case strings.Contains(s.line, music):
			nowhere := strings.ReplaceAll(aim(s, "nowhere").Body.String(), "nowhere", "law")
			if got.Code != http.StatusNotFound && got.Code != http.StatusForbidden || got.Body.String() != nowhere {
				t.Errorf("%s: %d %s, and for no community %s", s.line, got.Code, got.Body, nowhere)
			}
		case got.Code < http.StatusBadRequest && !open:
			t.Errorf("%s: a community's token gets %d %.200s", s.line, got.Code, got.Body)
		}
	}

	// Nor does the other's record open by way of one's own community.
	for _, line := range []string{
		"GET /members/" + judge, "GET /members/judge", "GET /members/judge@example.net", "POST /members/" + judge + "/end",
		"POST /members/" + judge + "/welcome", "GET /institutions/court", "DELETE /institutions/court", "GET /managers?institution=court",
		"DELETE /groups/editors", "GET /products/cases", "DELETE /products/cases",
		"GET /products/cases/ranges/apache", "GET /products/cases/access?user=clara",
	} {
		manager.do(strings.Replace(line, " ", " "+music, 1), "").is(404).lacks("Secret")
	}
	for line, body := range map[string]string{
		"PATCH /members/clara@example.net": `{"institution":"court"}`,
		"PATCH /products/scores":           `{"groups":["editors"]}`,
	} {
		manager.do(strings.Replace(line, " ", " "+music, 1), body).is(404).lacks("Secret")
	}
	manager.do("POST "+music+"/products", `{"name":"Copy","entitlement":"https://example.org/entitlement/vho/law/other"}`).is(422, `"rule":"namespace"`)
	manager.do("POST "+music+"/members", `{"given_name":"","family_name":"","mail":"","username":"judge","institution":"opera"}`).is(403).lacks("Secret")
	if operator.do("GET /audit?limit=1000", "").Body.String() != trail {
		t.Error("a refused call changed something")
	}

	for _, path := range []string{
		"", "/report", "/members?ended=true", "/members?q=secret", "/member-export", "/institutions", "/institutions/opera", "/managers", "/groups",
		"/products", "/products/scores/ranges", "/products/scores/ranges/nginx",
	} {
		got := manager.do("GET "+music+path, "").is(200)
		for _, foreign := range []string{"Secret", "court", "judge", "editors", "198.51.100", "192.0.2.0/24", `"law"`} {
			got.lacks(foreign)
		}
	}
	manager.do("GET "+music+"/members", "").is(200, "Wieck", "Singer")
	manager.do("GET /communities/law", "").is(404)
	manager.do("GET /communities/law/members", "").is(404)
	manager.do("POST /communities/law/members", `{`+clara+`,"institution":"opera"}`).is(404)
	manager.do("POST "+music+"/members", `{"given_name":"Max","family_name":"Reger","mail":"max@example.net","institution":"choir"}`).is(201)
	manager.do("PATCH "+music+"/members/max@example.net", `{"until":"2027-03-20"}`).is(200, `"until":"2027-03-20"`)
	manager.do("POST "+music+"/members/max@example.net/end", "").is(200, `"current":false`)
	operator.do("GET "+music+"/institutions/opera", "").is(200, `"overlaps"`, "Secret Court")

	// A product's circle is a border between institutions.
	const scores = "GET " + music + "/products/scores"
	manager.do(scores+"/ranges/ezproxy", "").is(200, "AutoLoginIP 192.0.2.0-192.0.2.127\n").lacks("203.0.113")
	for query, says := range map[string]string{
		"ip=192.0.2.127": `"allowed":true,"institution":"opera"`, "ip=192.0.2.128": `"allowed":false`, "ip=198.51.100.1": `"allowed":false`,
		"ip=203.0.113.1": `"allowed":false`, "user=clara": `"allowed":true`, "user=singer": `"denial":"circle"`,
		"user=judge": manager.do(scores+"/access?user=nobody", "").is(200, `"denial":"no-member"`).Body.String(),
	} {
		manager.do(scores+"/access?"+query, "").is(200, says)
	}
	manager.do("GET "+music+"/member-export?institution=opera", "").is(200, "Wieck").lacks("Singer")
	for _, bad := range []string{"/access", "/access?ip=192.0.2.1:80", "/access?ip=192.0.2.1&user=clara", "/ranges/squid"} {
		manager.do(scores+bad, "").is(422)
	}

	proxy := operator.as(registry.Token{Name: "proxy", Community: "music", ReadOnly: true})
	proxy.do(scores+"/ranges/apache", "").is(200, "Require ip 192.0.2.0/25")
	proxy.do("POST "+music+"/members/clara@example.net/end", "").is(403)
	asked := manager.do("POST "+music+"/institutions", `{"name":"New School","address":"1 Main Street"}`).is(202, `"stage":"service-team"`)
	request, lawyer := "/requests/"+asked.text("request.id"), operator.as(registry.Token{Name: "law", Community: "law"})
	lawyer.do("GET "+request, "").is(404)
	lawyer.do("POST "+request+"/approve", "{}").is(404)
	lawyer.do("GET /communities/law/requests", "").is(200, `"items":[]`)
	manager.do("POST "+request+"/approve", "{}").is(403)
	operator.as(registry.Token{Name: "team", Duty: registry.DutyServiceTeam}).do("POST "+request+"/approve", "{}").is(200)
}

func TestARepeatedDecisionDoesNotDecideTheNextStage(t *testing.T) {
	c, _ := twoCommunities(t)
	c.site.AddPerson("otto", "staff")
	r := c.site.Registry()
	admission, err := r.Authenticate(t.Context(), registry.Attempt{Username: "otto", Password: sitetest.Password})
	c.site.Must(err)
	asked, err := r.JoinWithInstitution(t.Context(), registry.SignedIn(admission.Token, netip.IPv6Loopback()), "music",
		registry.InstitutionRegistration{Identity: registry.Identity{Name: "Kiel", Address: "Am Hafen 1"}})
	c.site.Must(err)
	const check = `{"stage":"service-team"}`
	request := "POST /requests/" + asked.ID
	c.do(request+"/approve", check).is(200, `"state":"open"`, `"stage":"community"`)
	c.do(request+"/approve", check).is(422, `"rule":"decided"`)
	c.do(request+"/decline", check).is(422, `"rule":"decided"`)
	c.do(request+"/approve", `{"stage":"community"}`).is(200, `"state":"approved"`)
}
