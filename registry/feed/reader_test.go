package feed

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"pgregory.net/rapid"

	"pedell/attributes"
	"pedell/registry"
)

func newReader(t testing.TB, mapping string) *Reader {
	t.Helper()
	r := &Reader{Name: "hr", Site: Site{
		Dictionary: attributes.Standard(),
		Sources:    map[string]registry.Source{"hr": {}, "students": {}},
		Roles:      map[string]registry.RoleKind{"staff": {}, "faculty": {}, "leave": {}, "student": {Renewal: registry.Renewal{By: "08-01"}}},
	}}
	if err := yaml.UnmarshalWithOptions([]byte(mapping), &r.Mapping, yaml.Strict()); err != nil {
		t.Fatal(err)
	}
	if faults := r.Check(); faults != nil {
		t.Fatalf("the mapping has faults: %+v", faults)
	}
	return r
}

func snapshot(t testing.TB, r *Reader, file string) *registry.Snapshot {
	t.Helper()
	s, err := r.Snapshot("test", []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

const wholeMapping = `
columns: {key: Nr, username: Login, given_name: Vorname, family_name: Name, birth_date: Geboren, gender: Anrede, address: Adresse,
  mail: E-Mail, contract: Vertrags_Nr, mail_aliases: Aliase, role: Art, from: Von, until: Bis, unit: OE, function: Amt, campus: Ort, cost_centre: KSt, programme: Fach}
attributes: {eduPersonEntitlement: Rechte, employeeNumber: Karte}
references: {students: Matrikel}
codes: {role: {PROF: faculty}, gender: {Frau: female}, function: {Leitung: head}, eduPersonEntitlement: {lib: "urn:lib", old: none}}
separator: "|"
`

func TestEveryKindOfColumn(t *testing.T) {
	got := snapshot(t, newReader(t, wholeMapping), "Stand März\n\n"+
		"NR;login;Vorname;Name;Geboren;Anrede;Adresse;E Mail;Aliase;Art;Von;Bis;OE;Amt;Ort;KSt;Fach;Rechte;Karte;Matrikel;Notiz;Vertragsnr\n"+
		"007;zm; Zoë ;Müller;4.3.1971;FRAU;\"Weg 1\nUlm\";z@example.org;\"a@example.org,b@example.org|c@example.org;d@example.org e@example.org\";prof | Staff;"+
		"1. Oktober 2026;00.00.0000;CS;leitung;Ulm;0815;Math;LIB|old|urn:x;1|2;0042;x;02\n")
	role := registry.Role{Kind: "faculty", From: "2026-10-01", Unit: "CS", Function: "head", Campus: "Ulm", CostCentre: "0815", Programme: "Math", Contract: "02"}
	second := role
	second.Kind = "staff"
	equal(t, got, &registry.Snapshot{Origin: "test", Records: []registry.Record{{
		Key: "007", Line: 4, Username: "zm", Roles: []registry.Role{role, second}, References: map[string]string{"students": "0042"},
		Details: registry.Details{
			GivenName: "Zoë", FamilyName: "Müller", BirthDate: "1971-03-04", Gender: "female", Address: "Weg 1, Ulm", Mail: "z@example.org",
			MailAliases: []string{"a@example.org", "b@example.org", "c@example.org", "d@example.org", "e@example.org"},
			Attributes:  map[attributes.Name][]string{"eduPersonEntitlement": {"urn:lib", "urn:x"}, "employeeNumber": {"1|2"}},
		},
	}}})
}

// outcome describes the roles of a file's only row, or its problem.
func outcome(t *testing.T, r *Reader, file string) string {
	t.Helper()
	s := snapshot(t, r, file)
	if len(s.Problems) > 0 {
		return s.Problems[0].Reason
	}
	var roles []string
	for _, role := range s.Records[0].Roles {
		roles = append(roles, strings.TrimSpace(fmt.Sprint(role, " ", role.Registered)))
	}
	return strings.Join(roles, "; ")
}

func TestRoles(t *testing.T) {
	const (
		coded = "codes: {role: {P: faculty, R: none}}"
		rules = `rules: [{where: {Status: [On Leave], Art: [staff, faculty]}, role: leave}, {unless: {Status: [paid, (empty)]}, role: none}]`
		both  = "rules: [{where: {Art: [student]}, unless: {Status: [paid]}, role: none}]"
		each  = "rules: [{unless: {Art: [staff], Status: [paid]}, role: leave}]"
		raw   = coded + "\nrules: [{where: {Art: [faculty]}, role: none}, {where: {Art: [P]}, role: leave}]"
	)
	for _, c := range []struct{ mapping, row, want string }{
		{"", "STAFF,,,", "staff"},
		{"", "cook,,,", `column "Art": "cook" is neither a role nor a code in feeds.hr.codes.role`},
		{"", "none,,,", `column "Art": "none" is neither a role nor a code in feeds.hr.codes.role`},
		{"", ",,,", `column "Art": the role is empty; fill it in, or set feeds.hr.role`},
		{"role: staff", ",,,", "staff"},
		{"role: staff", "faculty,,,", "faculty"},
		{"codes: {role: {(empty): none}}", ",,,", ""},
		{coded, "p,,,", "faculty"},
		{coded, "staff,,,", "staff"},
		{coded, "R,,no date,", ""},
		{rules, "staff,on  leave,,", "leave"},
		{rules, "faculty,on leave,,", "leave"},
		{rules, "student,on leave,,", ""},
		{rules, "student,PAID,,", "student"},
		{rules, "student,,,", "student"},
		{both, "student,due,,", ""},
		{both, "student,paid,,", "student"},
		{both, "staff,due,,", "staff"},
		{each, "staff,paid,,", "staff"},
		{each, "staff,due,,", "leave"},
		{each, "student,paid,,", "leave"},
		{raw, "P,,,", "leave"},
		{"date_order: day-first", "staff,,01/02/2027,", "staff until 2027-02-01"},
		{"", "staff,,01/02/2027,", `column "Bis": "01/02/2027" could be day first or month first (2027-02-01 or 2027-01-02); ` +
			"set feeds.hr.date_order to day-first or month-first"},
		{"date_order: month-first", "staff,,01/02/2027,", "staff until 2027-01-02"},
		{"codes: {until: {unbefristet: none}}", "staff,,Unbefristet,", "staff"},
		{"", "student,,,2027", "student 2027-08-01"},
		{"", "student,,,2027/28", "student 2027-08-01"},
		{"", "student,,,2099-2100", "student 2099-08-01"},
		{"", "student,,,15.6.2027", "student 2027-06-15"},
		{"", "student,,,2027-06", `column "Jahr": "2027-06" is neither a date nor an academic year such as 2027/28`},
		{"", "staff,,,2027", "staff"},
	} {
		r := newReader(t, "columns: {key: Nr, family_name: Name, role: Art, until: Bis, registered: Jahr}\n"+c.mapping)
		if got := outcome(t, r, "Nr,Name,Art,Status,Bis,Jahr\n1,Rossi,"+c.row+"\n"); got != c.want {
			t.Errorf("%s with %s\ngot  %s\nwant %s", c.row, c.mapping, got, c.want)
		}
	}
}

const smallMapping = "{columns: {key: Nr, family_name: Name, birth_date: Born}, role: staff}"

func TestOnlyRowsWithoutASureKeyKeepTheirCells(t *testing.T) {
	s := snapshot(t, newReader(t, smallMapping), "Name,Nr,Born\nRossi,1,soon\nWeiß,,\nDe,Luca,3,2000-01-01\nLi,4,")
	var cells [][]string
	for _, p := range s.Problems {
		cells = append(cells, p.Cells)
	}
	equal(t, cells, [][]string{nil, {"Weiß", "", ""}, {"De", "Luca", "3"}})
	equal(t, []any{s.Problems[0].Key, s.Problems[0].Line, len(s.Records), s.Unterminated}, []any{"1", 2, 1, true})
}

func TestEachColumnMustBeThere(t *testing.T) {
	r := newReader(t, "{columns: {key: Nr, family_name: Name}, role: staff, rules: [{where: {Status: [x]}, role: none}]}")
	if _, err := r.Snapshot("", []byte("Nr,Name\n1,Rossi\n")); err == nil || !strings.Contains(err.Error(), `no column "Status"`) {
		t.Errorf("got %v", err)
	}
}

func TestPushedRowsWithOtherColumns(t *testing.T) {
	r := newReader(t, smallMapping)
	for want, row := range map[string]map[string]string{
		"":                                      {"Nr": "1", "Name": "Li"},
		`no column "Bron", and "Born" is missi`: {"Nr": "1", "Name": "Li", "Bron": "2000-01-01"},
		`the column "Nr" is given twice`:        {"Nr": "1", "NR": "2"},
		`row 1: column "Nr": the key is empty`:  {"Name": "Li", "Nr": " ", "Born": "", "More": "x"},
	} {
		_, err := r.Records([]map[string]string{row})
		if _, refused := errors.AsType[*registry.Refusal](err); refused != (want != "") || refused && !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", row, err, want)
		}
	}
}

// Otherwise the night's file would undo the day's pushes.
func TestAPushedRowEqualsOneInAFile(t *testing.T) {
	r := newReader(t, smallMapping)
	rapid.Check(t, func(t *rapid.T) {
		key, name := rapid.StringMatching(` ?0*[1-9]{1,4} ?`).Draw(t, "key"), rapid.StringMatching("[ \u00a0]?[A-Z](u\u0308|[a-zß' ]){0,9}").Draw(t, "name")
		born := rapid.SampledFrom([]string{"", "2000-01-02", " 2.1.2000", "2 Jan 2000"}).Draw(t, "born")
		pushed, pushErr := r.Records([]map[string]string{{"nr": key, "NAME": name, "Born": born}})
		file, err := r.Snapshot("", fmt.Appendf(nil, "Nr;Name;Born\n%s;%s;%s\n", key, name, born))
		if err = errors.Join(err, pushErr); err != nil {
			t.Fatal(err)
		}
		if pushed[0].Line++; !reflect.DeepEqual(pushed, file.Records) {
			t.Fatalf("pushed %+v, read %+v", pushed, file)
		}
	})
}

func FuzzSnapshot(f *testing.F) {
	r := newReader(f, "{columns: {key: a, family_name: b, role: c, until: d, registered: e}, separator: '|', rules: [{where: {b: [x]}, role: none}]}")
	f.Add("1,Li,student|staff,1.1.2027,2027/28\n,x,,,\n2,\"a\nb\",staff,00000000,\n")
	f.Fuzz(func(t *testing.T, rows string) {
		s, err := r.Snapshot("", []byte("a,b,c,d,e\n"+rows))
		if err != nil {
			return
		}
		for _, rec := range s.Records {
			for _, role := range rec.Roles {
				_, known := r.Site.Roles[role.Kind]
				if err := errors.Join(role.Until.UnmarshalText([]byte(role.Until)), role.Registered.UnmarshalText([]byte(role.Registered))); err != nil || !known || rec.Key == "" {
					t.Fatalf("%+v: %v", rec, err)
				}
			}
		}
	})
}

func TestReadUnits(t *testing.T) {
	units, err := ReadUnits([]byte("ID;Name;Parent\n01;Physics;0\n0;University;\n"))
	equal(t, err, nil)
	equal(t, units, []registry.Unit{{ID: "01", Name: "Physics", Parent: "0"}, {ID: "0", Name: "University"}})
	for file, want := range map[string]string{
		"id,name\n1,A\n,B\n1,C\n": "line 3: the id is empty\nline 4: the id \"1\" is also in line 2",
		"id,name\n":               "the file has no units",
	} {
		_, err := ReadUnits([]byte(file))
		equal(t, fmt.Sprint(err), want)
	}
}

func TestATwoDigitYearMakesABadRow(t *testing.T) {
	equal(t, strings.Contains(outcome(t, newReader(t, smallMapping), "Nr,Name,Born\n1,Li,1.3.27\n"), "two-digit year"), true)
}
