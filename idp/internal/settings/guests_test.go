package settings

import (
	"fmt"
	"strings"
	"testing"
)

func TestGuestMistakes(t *testing.T) {
	for yaml, want := range map[string]string{
		"requests: {attributes: {taxCode: Tax code}}":                        "is not an attribute",
		"requests: {attributes: {surname: Name}}":                            "write its own name, sn",
		"requests: {attributes: {eduPersonEntitlement: Rights}}":             "not for a requester",
		"guests: {hosts: [staff, lecturer]}\nroles: {professor: {}}":         `neither an affiliation nor a role`,
		"guests: {hosts: [sponsored-guest]}":                                 "cannot host",
		"guests: {entitlements: [wifi]}":                                     "guests.entitlements",
		"guests: {short_term: {prefix: 'k{n}'}}":                             "letters a-z",
		"guests: {short_term: {batch: 1001}}":                                "at most 1000",
		"guests: {day: {per_day: 0}}":                                        "1 or more",
		"guests: {day: {guesses: 11}}":                                       "at most 10",
		"guests: {day: {countries: [de, UK]}}":                               `"UK" is not a country`,
		"requests: {required: [birthplace]}":                                 "birth_place",
		"requests: {countersign: true}":                                      "needs mail.smtp",
		"roles: {staff: {register_at: physics}}":                             "needs mail.smtp",
		"roles: {vho-member: {register_at: physics}}":                        "a form of its own",
		"roles: {staff: {request_domains: a.example}}":                       "needs requestable or register_at",
		"roles: {staff: {requestable: true, request_domains: '@a.example'}}": "is not a domain",
		"requests: {lapse: 7d}":                                              "must come before",
		"roles: {sponsored-guest: {requestable: true}}":                      "does not apply",
		"roles: {short-term-guest: {grace: 1d}}":                             "does not apply",
		"roles: {day-guest: {affiliations: [member]}}":                       "does not apply",
		"roles: {staff: {then: sponsored-guest}}":                            "follows no other",
		"sms: {url: 'https://s.example.org/{digits}/{text}'}":                "guests.day.countries: missing",
	} {
		wantProblems(t, writeSite(t, FileName, minimal+yaml+"\n"), want)
	}
}

func TestSMSMistakes(t *testing.T) {
	const get, post = "url: 'https://s.example.org/?to={digits}&m={text}", "url: 'https://s.example.org', "
	for keys, want := range map[string]string{
		"method: POST": "sms.url: missing",
		"url: 'http://s.example.org/{digits}/{text}?key=hush'":                         "must begin with https",
		"url: 'https://u:hush@s.example.org/{digits}/{text}'":                          "no user or password",
		"url: 'https://{digits}.example.org/{text}?key=hush'":                          "placeholders in the host",
		"url: 'https://s.example.org/{digits}'":                                        "must hold {text}",
		get + "&key={tokn}'":                                                           "{tokn} is no placeholder",
		get + "&key={token}'":                                                          "needs sms.token",
		get + "', user: u":                                                             "needs sms.token",
		get + "', method: DELETE":                                                      "GET, POST or PUT",
		get + "', headers: {X-Text: '{text}'}":                                         "{text} is no placeholder here",
		get + `', headers: {X-Key: '{token}'}, token: "hush\nx"`:                       "not a header",
		get + "', mail: '{digits}@s.example.org'":                                      "contradicts",
		post + "body: '{number} {text}'":                                               "needs a Content-Type",
		"mail: '{digits}@s.example.org'":                                               "needs mail.smtp",
		post + "body: '[{digits}, {text}]', headers: {content-type: application/json}": "is not JSON",
	} {
		dir := writeSite(t, FileName, minimal+"guests: {day: {countries: [DE]}}\nsms: {"+keys+"}\n")
		wantProblems(t, dir, want)
		if _, err := Load(dir); strings.Contains(fmt.Sprint(err), "hush") {
			t.Errorf("the secret is shown: %v", err)
		}
	}
}

func TestSMSDefaults(t *testing.T) {
	load := func(keys string) SMS {
		const site = minimal + "guests: {day: {countries: [DE]}}\nmail: {smtp: 'smtp://localhost', from: it@example.org}\n"
		return mustLoad(t, FileName, site+"sms: {"+keys+"}\n").SMS
	}
	const gateway = "url: 'https://s.example.org/{digits}/{text}'"
	equal(t, []string{load(gateway).Method, load(gateway + ", method: PUT").Method, load("mail: '{digits}@s.example.org'").Subject},
		[]string{"GET", "PUT", "SMS"})
}

func TestDocumentedDayGuestsLoad(t *testing.T) {
	_, example, _ := strings.Cut(mustRead(t, "../../../docs/guests.md"), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	s := mustLoad(t, FileName, minimal+example, "sms.token", "abc\n")
	equal(t, []string{s.SMS.Method, s.Guests.Day.Entitlement}, []string{"POST", "https://example.org/entitlement/guest-wifi"})
}

func TestNoKeyGetsRoundTheRulesForGuests(t *testing.T) {
	all := []string{"requestable: true", "delegated: true", "renewal: {by: 08-01}", "longest: 9d"}
	throwaway := append([]string{"grace: 1d", "then: alum", "username: '{family}'"}, all...)
	for role, keys := range map[string][]string{
		"sponsored-guest": all, "short-term-guest": throwaway, "day-guest": append([]string{"services: 'urn:x:a'"}, throwaway...),
	} {
		for _, key := range keys {
			wantProblems(t, writeSite(t, FileName, minimal+"roles: {alum: {}, "+role+": {"+key+"}}"), "does not apply")
		}
	}
}

func TestARequestCanRequireEachOfItsFields(t *testing.T) {
	s := mustLoad(t, FileName, minimal+
		"requests: {attributes: {employeeNumber: Number}, required: [birth_place, birth_country, gender, home_mail, campus, reason, evidence, employeeNumber]}")
	equal(t, len(s.Requests.Required), 8)
}
