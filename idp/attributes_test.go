package idp_test

import (
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"pedell/attributes"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestWhatEachVariableOfAnExpressionHolds(t *testing.T) {
	const feed = `feeds: {hr: {file: hr.csv, columns: {key: Key, username: Login, given_name: Given, family_name: Family, degree: Degree, role: Role,
  from: From, until: Until, unit: Unit, function: Function, campus: Campus, cost_centre: Centre, programme: Programme, contract: Contract}}}
`
	s := newConfigured(t, feed)
	s.Must(s.Registry().SetUnits(t.Context(), sitetest.Operator, registry.Unit{ID: "optics", Name: "Optics", Parent: "physics"}))
	s.WriteFile("hr.csv", []byte(`Key,Login,Given,Family,Degree,Role,From,Until,Unit,Function,Campus,Centre,Programme,Contract
1,ada,Ada,Lind,M.A.,staff,2027-01-01,2027-12-31,optics,head,North,0902,Lasers,01
1,ada,Ada,Lind,M.A.,student,2027-03-02,2027-12-31,law,head,South,0100,Torts,02
`))
	must(s.Server.Site().Feeds().Run(t.Context(), sitetest.Operator, "hr", nil, registry.RunOptions{}))
	must(s.Registry().AddRole(t.Context(), sitetest.Operator, "ada", registry.Role{Kind: "faculty", From: s.Today().Add(1)}))
	must(s.Registry().ChangePerson(t.Context(), sitetest.Operator, "ada", func(d *registry.Details) {
		d.Mail, d.MailAliases, d.HomeMail, d.Language = "ada@example.org", []string{"a.lind@example.org"}, "ada@example.net", "fi"
	}))
	must(s.Registry().SetGroup(t.Context(), sitetest.Operator, registry.Group{Name: "chess"}))
	must(s.Registry().AddGrant(t.Context(), sitetest.Operator, "ada", registry.Grant{Kind: registry.GrantGroup, Name: "chess"}))
	facts := must(s.Registry().Profile(t.Context(), sitetest.Operator, "ada", "")).Facts
	for value, want := range map[string]string{
		`[id, username, given_name, family_name, degree, scope, account_status, created]`: facts.ID + " ada Ada Lind M.A. example.org active 2027-03-01",
		`[mail, language]`: "ada@example.org fi", `groups`: "chess", `flatten([isMemberOf, preferredLanguage])`: "chess fi",
		`roles`: "staff", `affiliations`: "staff employee member", `units`: "optics physics", `heads`: "optics",
		`campuses`: "North", `programmes`: "Lasers", `sources`: "hr", `map(positions, join(.units, "<"))`: "optics<physics",
		`flatten(map(positions, [.role, .from, .until, .unit, .function]))`:                "staff 2027-01-01 2027-12-31 optics head",
		`flatten(map(positions, [.campus, .cost_centre, .programme, .contract, .source]))`: "North 0902 Lasers 01 hr",
	} {
		policy, problems := attributes.Compile(attributes.Config{Scope: sitetest.Scope, Attributes: map[string]attributes.Custom{"description": {Value: value}}})
		if problems != nil {
			t.Fatal(value, problems)
		}
		s.is(value, strings.Join(policy.Values(facts, "description"), " "), want)
	}
}

func TestTheManualsOwnAttributes(t *testing.T) {
	_, example, _ := strings.Cut(string(must(os.ReadFile("../docs/attributes.md"))), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	s := newConfigured(t, example)
	values := func(p attributes.Person) (all []string) {
		for _, name := range []attributes.Name{"campus", "c", attributes.Entitlement, attributes.PersonalUniqueCode} {
			all = append(all, s.Registry().Policy.Values(p, name)...)
		}
		return all
	}
	s.is("anybody", values(attributes.Person{}), "[centre DE]")
	s.is("a student of medicine", values(attributes.Person{
		Groups: []string{"medicine"}, Affiliations: []attributes.Affiliation{attributes.Student},
		Stored: map[attributes.Name][]string{"swissEduPersonMatriculationNumber": {"1815"}},
	}), "[north DE urn:mace:dir:entitlement:common-lib-terms urn:schac:personalUniqueCode:int:esi:example.org:1815]")
}

func TestWhichIdentifiersDifferByServiceAndByPerson(t *testing.T) {
	s := newConfigured(t, `release: [{services: "*", attributes: [subject-id, eduPersonUniqueId, pairwise-id, eduPersonTargetedID]}]
saml: {default_name_id: persistent}`)
	s.AddPerson("eino", "staff")
	seen := map[attributes.Name]map[string]bool{attributes.SubjectID: {}, attributes.UniqueID: {}, attributes.PairwiseID: {}, attributes.TargetedID: {}}
	for _, name := range []string{"wiki", "library"} {
		service := s.AddService(sitetest.Service{Name: name}).EntityID()
		for _, who := range []string{"aino", "eino"} {
			release := must(s.Server.Site().Services().Release(t.Context(), sitetest.Operator, who, service))
			for _, r := range release.Released {
				form := `^[a-z0-9]{32}@example\.org$`
				if r.Name == attributes.TargetedID {
					form = `^[a-z0-9]{32}$`
					s.is("the persistent NameID", release.Identifier, r.Values[0])
				}
				if seen[r.Name] != nil {
					seen[r.Name][r.Values[0]] = true
					s.is(fmt.Sprint("the form of ", r.Name, r.Values), regexp.MustCompile(form).MatchString(r.Values[0]), true)
				}
			}
		}
	}
	for name, want := range map[attributes.Name]int{attributes.SubjectID: 2, attributes.UniqueID: 2, attributes.PairwiseID: 4, attributes.TargetedID: 4} {
		s.is("different values of "+string(name), len(seen[name]), want)
	}
}
