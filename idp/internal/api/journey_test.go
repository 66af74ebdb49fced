package api_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// holders are the kinds of token, by the letter that steps call them.
var holders = map[string]registry.Token{
	"O": {Name: "operator", Duty: registry.DutyOperator},
	"R": {Name: "read-only", Duty: registry.DutyOperator, ReadOnly: true},
	"H": {Name: "helpdesk", Duty: registry.DutyHelpDesk},
	"S": {Name: "secretary", Duty: registry.DutySecretary, Unit: "physics"},
	"A": {Name: "auditor", Duty: registry.DutyAuditor},
	"D": {Name: "portal", DayGuests: true},
	"F": {Name: "feed", Feeds: []string{"students"}},
}

// step is a request, who may make it besides an operator, and what they get. Its keep, such as
// "RUN=id", remembers part of the answer for later steps. A holder in lower case is
// not told that the thing exists, and gets 404 in the place of 403.
type step struct {
	may, line, body string
	status          int
	says, keep      string
}

const (
	wiki  = "entity_id=https%3A%2F%2Fwiki.example.com%2Fsp"
	aino  = `"given_name":"Aino","family_name":"Mäkelä","birth_date":"1990-05-17"`
	check = `{"level":"medium","method":"passport"}`
	gina  = `"given_name":"Gina","family_name":"Rossi","birth_date":"1988-04-07","mail":"gina@example.net"`
	clara = `"given_name":"Clara","family_name":"Wieck","mail":"clara@example.net"`
	music = "/communities/music"
	stay  = `"host":"hanna","unit":"physics","contact":"it@example.org","until":"2027-03-20"`
	notes = `{"owner":"hanna","name":"Notes","purpose":"Notes.","privacy_url":"https://example.com/privacy","contact":"it@example.org",` +
		`"client":{"client_id":"notes","redirect_uris":["https://notes.example.com/"]},"attributes":[{"name":"mail","reason":"To share."}]}`
	wish = `{"requester":"hanna","given_name":"Tea","family_name":"Holm","birth_date":"1970-05-06","role":"visitor","unit":"physics","until":"2027-12-31"}`
)

func pushed(key, given, family, born string) string {
	return `{"rows":[{"Number":"` + key + `","Given":"` + given + `","Family":"` + family + `","Born":"` + born + `"}]}`
}

// journey must use every operation.
var journey = []step{
	{"RHSAFD", "GET /me", "", 200, `"duties":[`, ""},
	{"RHSAFD", "GET /role-kinds", "", 200, `"name":"student"`, ""},
	{"", "POST /units", `{"items":[{"id":"a/b","parent":"physics"}]}`, 204, "", ""},
	{"RHSA", "GET /units", "", 200, `"id":"a/b"`, ""},
	{"RHSA", "GET /units/a%2Fb", "", 200, `"parent":"physics"`, ""},
	{"", "DELETE /units/a%2Fb", "", 204, "", ""},
	{"", "PUT /groups/lab", `{"unit":"physics"}`, 200, `"name":"lab"`, ""},
	{"RHSA", "GET /groups", "", 200, `"name":"lab"`, ""},
	{"RHSA", "GET /groups/lab", "", 200, `"unit":"physics"`, ""},

	{"S", "POST /people", `{` + aino + `,"home_mail":"a@example.com","roles":[{"role":"affiliate","unit":"physics","until":"2027-03-20"}]}`, 201, `"active":true,"state":"active"`, "$ROLE=roles.0.id"},
	{"S", "POST /duplicates", `{` + aino + `}`, 200, `"state":"active"`, "$ID=items.0.id"},
	{"", "POST /people/$ID/rename", `{"username":"aino"}`, 200, `"username":"aino"`, ""},
	{"RHSA", "GET /people?q=makela", "", 200, `"username":"aino"`, ""},
	{"RHSA", "GET /people/aino", "", 200, `"id":"$ID"`, ""},
	{"HS", "PATCH /people/aino", `{"address":"Otakaari 1"}`, 200, "Otakaari", ""},
	{"RHSA", "GET /overview", "", 200, `"ending_roles":[`, ""},
	{"S", "PATCH /people/aino/roles/$ROLE", `{"campus":"Espoo","contract":"02"}`, 200, `"until":"2027-03-20","unit":"physics","campus":"Espoo","contract":"02"`, ""},
	{"S", "POST /people/aino/roles/$ROLE/renew?until=2027-03-25", "", 200, `"until":"2027-03-25"`, ""},
	{"S", "POST /people/aino/roles", `{"role":"affiliate","unit":"physics","from":"2027-06-01","until":"2027-07-01","contract":"03"}`, 201, `"from":"2027-06-01","until":"2027-07-01","unit":"physics","contract":"03"`, ""},
	{"S", "POST /people/aino/roles/$ROLE/end?until=2027-03-10", "", 200, `"until":"2027-03-10"`, ""},
	{"S", "POST /people/aino/grants", `{"kind":"group","name":"lab"}`, 201, `"name":"lab"`, "$GRANT=grants.0.id"},
	{"RHSA", "GET /people/aino/standing", "", 200, `"groups":["lab"]`, ""},
	{"S", "DELETE /people/aino/grants/$GRANT", "", 200, "", ""},
	{"", "DELETE /groups/lab", "", 204, "", ""},
	{"HS", "POST /people/aino/checks", check, 201, "passport", ""},
	{"HS", "POST /people/aino/password/link", `{}`, 202, "a@example.com", ""},
	{"HSD", "POST /day-guest-codes", `{"number":"+4915123456789"}`, 404, "takes no day guests", ""},
	{"HSD", "POST /day-guests", `{"ticket":"T","code":"123456"}`, 404, "takes no day guests", ""},
	{"RHA", "GET /day-guests", "", 200, `"items":[]`, ""},
	{"RHA", "GET /day-guests/tg2700001", "", 404, "nobody", ""},
	{"", "POST /targets/people/sync?dry_run=true", "", 200, `"dry_run":true`, ""},
	{"", "POST /targets/people/sync?force=true", "", 200, `"exported":`, ""},
	{"", "POST /targets/people/retry", "", 204, "", ""},
	{"RA", "GET /targets", "", 200, `"last_sync":`, ""},
	{"RA", "GET /targets/people/failures", "", 200, `"items":[]`, ""},
	{"RA", "GET /targets/nothing/failures", "", 404, "there are: people", ""},
	{"RA", "GET /nodes", "", 200, `"items":[]`, ""},
	{"", "POST /nodes/reload", "", 422, "no node is running", ""},
	{"RA", "GET /reports/sign-ins", "", 200, "kept_from", ""},
	{"RA", "GET /reports/practice?federation=haka", "", 200, "haka-attributes", ""},
	{"RA", "GET /reports/practice.md", "", 200, "## 1. Summary", ""},
	{"RA", "GET /outbox", "", 200, "activation", "$MAIL=items.0.id"},
	{"", "POST /outbox/$MAIL/retry", "", 204, "", ""},
	{"", "DELETE /outbox/$MAIL", "", 204, "", ""},
	{"HS", "POST /people/aino/password/letter", `{"check":` + check + `}`, 200, `"password":"`, ""},
	{"", "PUT /people/aino/password", `{"password":"` + sitetest.Password + `"}`, 204, "", ""},
	{"H", "POST /people/aino/factors/reset", `{"check":` + check + `}`, 422, "no second", ""},
	{"", "DELETE /people/aino/checks", "", 200, "", ""},
	{"", "POST /people/aino/accounts", `{"username":"aino2"}`, 201, "aino2", ""},
	{"", "DELETE /accounts/aino2", "", 200, "", ""},
	{"H", "POST /people/aino/suspend", "", 200, `"active":false,"state":"suspended"`, ""},
	{"H", "POST /people/aino/resume", "", 200, `"active":true`, ""},
	{"RHSA", "GET /people/aino/homes", "", 200, `"items":[]`, ""},
	{"H", "DELETE /people/aino/homes/none", "", 404, "no link", ""},
	{"H", "DELETE /people/aino/sessions", "", 200, "", ""},
	{"", "DELETE /sessions", "", 200, `"authorizations":0`, ""},

	{"", "POST /services", "$METADATA", 201, "wiki.example.com", ""},
	{"", "POST /services", "$METADATA", 200, "wiki.example.com", ""},
	{"RHA", "GET /services?q=WIKI", "", 200, `"source":"local"`, ""},
	{"RHA", "GET /service?" + wiki, "", 200, "wiki.example.com/acs", ""},
	{"RHA", "GET /metadata-sources", "", 200, `"items":[]`, ""},
	{"RHA", "GET /people/aino/release?service=https://wiki.example.com/sp", "", 200, `"active":true`, ""},
	{"RHA", "GET /people/aino/services", "", 200, `"items":[]`, ""},
	{"", "DELETE /service?" + wiki, "", 204, "", ""},
	{"RHSA", "GET /people/aino/history", "", 200, "person.rename", ""},
	{"RA", "GET /audit?person=aino&action=role.&from=2027-03-01", "", 200, "role.end", ""},
	{"", "GET /people/aino/export", "", 200, "entered_by_hand", ""},

	{"", "POST /feeds/students/runs?dry_run=true", "", 200, `"changes":[{`, ""},
	{"", "POST /feeds/students/uploads?dry_run=true", students(1), 200, `"changes":[{`, ""},
	{"F", "POST /feeds/students/runs?wait=true", "", 200, `"created":30`, "$RUN=id"},
	{"RA", "GET /feeds", "", 200, `"last_good"`, ""},
	{"RA", "GET /runs?feed=students", "", 200, "$RUN", ""},
	{"RAF", "GET /runs/$RUN", "", 200, `"state":"done"`, ""},
	{"RA", "GET /runs/$RUN/changes", "", 200, `"change":"created"`, ""},
	{"F", "POST /feeds/students/uploads", "", 200, `"state":"failed"`, ""},
	{"F", "POST /feeds/students/uploads?name=few.csv", students(2), 200, `"state":"held"`, "$RUN=id"},
	{"", "POST /runs/$RUN/discard", "", 204, "", ""},
	{"F", "POST /feeds/students/uploads", students(3), 200, `"state":"held"`, "$RUN=id"},
	{"RA", "POST /runs/$RUN/confirm?dry_run=true", "", 200, `"change":"left"`, ""},
	{"", "POST /runs/$RUN/confirm?wait=true", "", 200, `"left":27`, ""},
	{"F", "POST /feeds/students/records", pushed("27/../1", "Eero", "Laine", "2001-01-21"), 200, `"change":"created"`, "$EERO=person.id"},
	{"F", "DELETE /feeds/students/records?key=27/../1", "", 200, `"change":"left"`, ""},
	{"F", "POST /feeds/students/records", pushed("m/1", "Aino", "Mäkelä", ""), 200, `"change":"waiting"`, ""},
	{"RA", "GET /matches", "", 200, `"key":"m/1"`, "$MATCH=items.0.id"},
	{"RA", "GET /matches/$MATCH", "", 200, `"state":"active"`, ""},
	{"", "POST /matches/$MATCH/link", `{"person":"aino"}`, 200, `"change":"linked"`, ""},
	{"", "POST /feeds/students/records/unlink?key=m/1", "", 200, `"key":"m/1"`, ""},
	{"F", "POST /feeds/students/records", pushed("m/2", "Eero", "Laine", ""), 200, `"change":"waiting"`, ""},
	{"RA", "GET /matches", "", 200, `"key":"m/2"`, "$MATCH=items.0.id"},
	{"", "POST /matches/$MATCH/apart", "", 200, `"change":"created"`, "$TWIN=person.id"},
	{"", "POST /people/$EERO/merge", `{"duplicate":"$TWIN"}`, 200, `"key":"m/2"`, ""},
	{"", "POST /feeds/lecturers/uploads?wait=true", "Number,Given,Family,Unit\nx/7,Ugo,Rossi,physics\n", 200, `"offered":1`, ""},
	{"S", "GET /feeds/lecturers/offers?q=ros", "", 200, `"key":"x/7"`, ""},
	{"S", "POST /feeds/lecturers/offers/pick?key=x/7", "", 200, `"change":"created"`, ""},

	{"", "POST /people", `{"username":"hanna","given_name":"Hanna","family_name":"Berg","roles":[{"role":"staff","unit":"physics"}]}`, 201, "", ""},
	{"", "POST /people", `{"username":"otto","given_name":"Otto","family_name":"Lind","roles":[{"role":"staff","unit":"physics"}]}`, 201, "", ""},
	{"S", "GET /hosting", "", 200, `"requestable_roles":["visitor"]`, ""},
	{"S", "POST /known-guests", `{` + gina + `}`, 200, `"items":[]`, ""},
	{"S", "POST /guests", `{` + gina + `,` + stay + `}`, 201, `"way_in":"link"`, "$STAY=id"},
	{"RHSA", "GET /guests?ending=true&unit=physics&q=ros", "", 200, "$STAY", ""},
	{"RHSA", "GET /guests/$STAY", "", 200, `"renew_until":"2028-03-20"`, ""},
	{"S", "PATCH /guests/$STAY", `{"contact":"lab@example.org"}`, 200, "lab@example.org", ""},
	{"S", "POST /guests/$STAY/welcome", "", 202, `"activated":false`, ""},
	{"S", "POST /guests/$STAY/renew", "", 200, `"until":"2028-03-20"`, ""},
	{"S", "POST /guests/$STAY/hand-over", `{"host":"otto"}`, 200, `"username":"otto"`, ""},
	{"S", "POST /guests/$STAY/end?until=2027-06-30", "", 200, `"until":"2027-06-30"`, ""},
	{"S", "POST /guest-batches", `{"host":"hanna","unit":"physics","count":1,"from":"2027-04-01","until":"2027-04-07"}`, 201, `"username":"kg2700001"`, "$BATCH=id"},
	{"S", "POST /guest-batches/$BATCH/end", "", 200, `"ended":1`, ""},
	{"S", "POST /guest-invitations", `{"mail":"al@example.net",` + stay + `}`, 201, `"stage":"applicant"`, "$ASKED=id"},
	{"RA", "GET /requests", "", 200, "$ASKED", ""},
	{"hsfd", "POST /requests/$ASKED/withdraw", "", 204, "", ""},
	{"", "POST /requests/decline-registrations", `{"domain":"example.net"}`, 200, `"declined":0`, ""},
	{"S", "POST /role-requests", wish, 201, `"stage":"unit"`, "$ASKED=id"},
	{"S", "PUT /requests/$ASKED/evidence", "%PDF-1.4 a passport", 204, "", ""},
	{"RAhsfd", "GET /requests/$ASKED", "", 200, `"evidence":"application/pdf"`, ""},
	{"hsfd", "POST /requests/$ASKED/decline", `{"note":"No desk"}`, 200, `"state":"declined"`, ""},
	{"S", "POST /role-requests", wish, 201, "", "$ASKED=id"},
	{"hsfd", "POST /requests/$ASKED/approve", `{}`, 200, `"state":"approved"`, ""},
	{"RAhsfd", "GET /requests/$ASKED", "", 200, `"username":"`, ""},
	{"", "POST /service-requests", notes, 201, `"stage":"operator"`, "$ASKED=id"},
	{"RA", "GET /requests/$ASKED/release?person=hanna", "", 200, `"rules":["approved"]`, ""},
	{"hsfd", "POST /requests/$ASKED/approve", `{"categories":["anonymous"]}`, 200, `"state":"approved"`, ""},
	{"RHA", "GET /registrations", "", 200, `"version":1`, ""},
	{"sfd", "PUT /registration/categories?service=notes", `{"categories":[]}`, 200, `"version":2`, ""},
	{"sfd", "POST /registration/restore?service=notes&version=1", "", 200, `"restores":1`, ""},
	{"sfd", "PUT /registration/owners/otto?service=notes", "", 200, `"username":"otto"`, ""},
	{"sfd", "DELETE /registration/owners/hanna?service=notes", "", 200, `"live":true`, ""},
	{"sfd", "DELETE /registration?service=notes", "", 204, "", ""},
	{"RHAsfd", "GET /registration?service=notes", "", 200, `"live":false`, ""},
	{"", "POST /units/physics/deputies", `{"person":"otto"}`, 204, "", ""},
	{"RHSA", "GET /units/physics/deputies", "", 200, `"username":"otto"`, ""},
	{"", "DELETE /units/physics/deputies/otto", "", 204, "", ""},

	{"", "POST /clients", `{"client_id":"app","redirect_uris":["https://app.example.com/back"]}`, 201, `"client_secret":"`, ""},
	{"", "PATCH /client?client_id=app", `{"name":"Notes"}`, 200, "app.example.com/back", ""},
	{"RHA", "GET /clients", "", 200, `"client_id":"app"`, ""},
	{"RHA", "GET /client?client_id=app", "", 200, `"name":"Notes"`, ""},
	{"", "POST /client/secret?client_id=app", "", 200, `"client_secret":"`, ""},
	{"", "DELETE /client?client_id=app", "", 204, "", ""},
	{"", "POST /keys/ecdsa/publish", "", 200, `"next_step":"switch"`, ""},
	{"", "POST /key-pins", `{"service":"aggregate"}`, 204, "", ""},
	{"", "DELETE /key-pins?service=aggregate", "", 204, "", ""},
	{"RHA", "GET /keys", "", 200, `"items":[{`, ""},

	{"", "POST /communities", `{"id":"music","name":"Musicology","welcome":{"en":"Hello"}}`, 201, `"id":"music"`, ""},
	{"R", "GET /communities", "", 200, `"name":"Musicology"`, ""},
	{"", "PATCH " + music, `{"membership_days":180,"welcome":{"de":"Hallo"}}`, 200, `"welcome":{"de":"Hallo","en":"Hello"},"membership_days":180`, ""},
	{"", "POST " + music + "/terms", `{"text":{"en":"Be fair."}}`, 201, `"version":1`, ""},
	{"", "PUT " + music + "/logo", "GIF89a", 204, "", ""},
	{"R", "GET " + music, "", 200, `"logo":"`, ""},
	{"", "POST " + music + "/managers", `{"given_name":"Mia","family_name":"Holm","mail":"mia@example.net"}`, 201, "Holm", "$MANAGER=id"},
	{"R", "GET " + music + "/managers", "", 200, "$MANAGER", ""},
	{"", "DELETE " + music + "/managers/$MANAGER", "", 204, "", ""},
	{"", "POST " + music + "/institutions", `{"name":"Opera","networks":["192.0.2.0/24"]}`, 201, `"eligible":true`, ""},
	{"", "PATCH " + music + "/institutions/opera", `{"quota":5}`, 200, `"quota":5,"networks":["192.0.2.0/24"]`, ""},
	{"R", "GET " + music + "/institutions", "", 200, `"id":"opera"`, ""},
	{"R", "GET " + music + "/institutions/opera", "", 200, `"quota":5`, ""},
	{"", "POST " + music + "/groups", `{"name":"Editors"}`, 201, `"id":"editors"`, ""},
	{"R", "GET " + music + "/groups", "", 200, `"members":0`, ""},
	{"", "DELETE " + music + "/groups/editors", "", 204, "", ""},
	{"", "POST " + music + "/member-imports?dry_run=true&institution=opera", "family_name,mail\nWieck,clara@example.net\n", 200, `"added":1`, ""},
	{"", "POST " + music + "/members", `{` + clara + `,"institution":"opera"}`, 201, `"current":true`, "$MEMBER=id"},
	{"", "POST " + music + "/members/$MEMBER/welcome", "", 204, "", ""},
	{"", "PATCH " + music + "/members/$MEMBER", `{"until":"2027-03-20"}`, 200, `"ending":true`, ""},
	{"R", "GET " + music + "/members?ending=true", "", 200, "$MEMBER", ""},
	{"R", "GET " + music + "/members/clara@example.net", "", 200, "$MEMBER", ""},
	{"R", "GET " + music + "/member-export", "", 200, "Wieck,", ""},
	{"R", "GET " + music + "/report", "", 200, `"members":1`, ""},
	{"R", "GET " + music + "/requests", "", 200, `"items":[]`, ""},
	{"", "POST " + music + "/products", `{"name":"Scores"}`, 201, `"published":false`, ""},
	{"", "PATCH " + music + "/products/scores", `{"published":true}`, 200, `"published":true`, ""},
	{"R", "GET " + music + "/products", "", 200, `"id":"scores"`, ""},
	{"R", "GET " + music + "/products/scores", "", 200, "/vho/music/scores", ""},
	{"R", "GET " + music + "/products/scores/access?ip=192.0.2.7", "", 200, `"allowed":true`, ""},
	{"R", "GET " + music + "/products/scores/ranges", "", 200, `"networks":["192.0.2.0/24"]`, ""},
	{"R", "GET " + music + "/products/scores/ranges/apache", "", 200, "Require ip 192.0.2.0/24\n", ""},
	{"", "DELETE " + music + "/products/scores", "", 204, "", ""},
	{"", "POST " + music + "/members/$MEMBER/end", "", 200, `"current":false`, ""},
	{"", "DELETE " + music + "/institutions/opera", "", 204, "", ""},
	{"", "DELETE " + music, "", 204, "", ""},

	{"", "POST /tokens", `{"name":"hr","feeds":["students"]}`, 201, `"secret":"pedell_`, ""},
	{"R", "GET /tokens", "", 200, `"name":"hr"`, ""},
	{"", "DELETE /tokens/hr", "", 204, "", ""},
	{"", "POST /upkeep", "", 200, `"erased":1,"reminded":0,"flagged":0,"lapsed":0`, ""},
	{"", "DELETE /people/aino", "", 204, "", ""},
	{"RHSA", "GET /people/aino", "", 404, "", ""},
}

// Each holder makes the whole journey on a site of their own. Where they are refused, an
// operator takes the step for them.
func TestEachOperationForEachHolder(t *testing.T) {
	for letter, token := range holders {
		t.Run(token.Name, func(t *testing.T) {
			t.Parallel()
			operator := newClient(t, "")
			holder, spec := operator.as(token), load(operator)
			asker := operator.as(registry.Token{Name: "asker", Duty: registry.DutyOperator}) // who asks cannot approve
			kept := []string{"$METADATA", string(operator.site.NewService(sitetest.Service{Name: "wiki"}).Metadata())}
			for _, s := range journey {
				fill := strings.NewReplacer(kept...).Replace
				line, body := fill(s.line), fill(s.body)
				holder, operator := holder, operator
				if asks := strings.HasSuffix(line, "-requests"); asks && letter == "O" {
					holder = asker
				} else if asks {
					operator = asker
				}
				got := holder.do(line, body)
				if !strings.Contains("O"+s.may, letter) {
					refusal := http.StatusForbidden
					if strings.Contains(s.may, strings.ToLower(letter)) {
						refusal = http.StatusNotFound
					}
					spec.check(operator, line, got.is(refusal))
					got = operator.do(line, body)
				}
				spec.check(operator, line, got.is(s.status, fill(s.says)))
				if name, path, keeps := strings.Cut(s.keep, "="); keeps {
					kept = append([]string{name, got.text(path)}, kept...)
				}
			}
			if logged := regexp.MustCompile(`"access refused" actor=token:` + token.Name + ` .* address=192\.0\.2\.`).MatchString(operator.site.Log()); logged != (letter != "O") {
				t.Errorf("a refusal is in the log: %v", logged)
			}
			for _, secret := range []string{holder.token, operator.token, sitetest.Password, "aino", "hanna", "Mäkelä", "Rossi", "@example."} {
				if strings.Contains(operator.site.Log(), secret) {
					t.Errorf("the log has %s", secret)
				}
			}
		})
	}
}

// unread fails the test if the server looks at it.
type unread struct{ t *testing.T }

func (u unread) Read([]byte) (int, error) {
	u.t.Error("the body was read")
	return 0, http.ErrBodyNotAllowed
}

func TestEachOperationHasAStepAndNeedsAValidToken(t *testing.T) {
	c := newClient(t, "")
	expired := c.as(registry.Token{Name: "expired", Duty: registry.DutyOperator, Until: c.site.Today()})
	expired.do("GET /me", "").is(200)
	c.site.Clock.Advance(day)
	revoked := c.as(registry.Token{Name: "revoked", Duty: registry.DutyOperator})
	revoked.do("DELETE /tokens/revoked", "").is(204)

	spec, covered := load(c), map[*openapi3.Operation]bool{}
	for _, s := range journey {
		covered[spec.operation(c, s.line)] = true
		for _, token := range []string{"", "pedell_wrong", expired.token, revoked.token} {
			stranger := client{t, c.site, token}
			got := stranger.send(stranger.request(s.line, unread{t})).is(http.StatusUnauthorized)
			spec.check(c, s.line, got)
			challenge := got.Header().Get("WWW-Authenticate")
			if !strings.HasPrefix(challenge, "Bearer ") || strings.Contains(challenge, "invalid_token") != (token != "") {
				t.Errorf("%s: WWW-Authenticate is %q", s.line, challenge)
			}
		}
	}
	for _, item := range spec.Paths.Map() {
		for _, operation := range item.Operations() {
			if !covered[operation] {
				t.Errorf("%s has no step in the journey", operation.OperationID)
			}
		}
	}
}
