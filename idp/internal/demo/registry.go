package demo

import (
	"context"
	"fmt"
	"strings"

	"pedell/idp/internal/feeds"
	"pedell/registry"
)

var units = []registry.Unit{
	{ID: "SCI", Name: "Faculty of Science", Kind: "faculty"},
	{ID: "PHYS", Name: "Physics", Kind: "department", Parent: "SCI"},
	{ID: "CHEM", Name: "Chemistry", Kind: "department", Parent: "SCI"},
	{ID: "CS", Name: "Computer Science", Kind: "department", Parent: "SCI"},
	{ID: "HUM", Name: "Faculty of Humanities", Kind: "faculty"},
	{ID: "HIST", Name: "History", Kind: "department", Parent: "HUM"},
	{ID: "LING", Name: "Linguistics", Kind: "department", Parent: "HUM"},
	{ID: "ADM", Name: "Central Services", Kind: "administration"},
	{ID: "IT", Name: "IT Services", Kind: "office", Parent: "ADM"},
	{ID: "LIB", Name: "Library", Kind: "office", Parent: "ADM"},
}

var groups = []registry.Group{
	{Name: "laser-lab", Description: "May book the laser laboratory", Unit: "PHYS", Entitlements: []string{laserLab}},
	{Name: "teachers", Description: "Everyone who teaches", Rule: `"faculty" in affiliations`},
}

// The lists have 19 and 17 names, so no pair comes twice among the first 323 people.
var (
	givenNames  = strings.Fields("Amira Björn Chiara Dmitri Elif François Grace Hannu Inês Jürgen Keiko Luca Małgorzata Noah Oona Priya Rafael Saara Tomáš")
	familyNames = strings.Fields("Andersson Bianchi Çelik Dubois Esposito Fischer García Hämäläinen Ivanova Jansen Kowalski Lindqvist Müller Nguyen O'Brien Petrović Rossi")
	departments = []string{"PHYS", "CHEM", "CS", "HIST", "LING"}
)

// laserLab is the entitlement that the [Settings] let hosts give.
const laserLab = "urn:mace:example.org:laser-lab"

// Files returns the site's own words and what the two offices export, by file name. The people are
// made up. One of the staff is also a student, one may be, and one student's row is bad.
func Files(today registry.Date) map[string][]byte {
	const staffSize, studentsSize = 60, 240
	person := func(i int, born registry.Date) string {
		return fmt.Sprintf("%s,%s,%s,private%d@mail.example.com,%s",
			givenNames[i%len(givenNames)], familyNames[i%len(familyNames)], born, i, departments[i%len(departments)])
	}
	student := func(i int) string { return person(staffSize+i, registry.Date("1999-01-15").Add(registry.Days(11*i))) }
	const headings = "Number,Given name,Family name,Born,Private mail,Unit,Role,Start,End\n"
	staff, students := []byte(headings), []byte(headings)
	for i := range staffSize {
		staff = fmt.Appendf(staff, "E%04d,%s,%s,%s,\n", i+1, person(i, registry.Date("1962-03-04").Add(registry.Days(173*i))),
			[]string{"faculty", "staff", "staff"}[i%3], today.Add(registry.Days(-100-61*i)))
	}
	for i := range studentsSize {
		start := today.Add(registry.Days(-80 - 365*(i%4)))
		students = fmt.Appendf(students, "%07d,%s,student,%s,%s\n", 51000+i, student(i), start, start.Add(4*365))
	}
	staff = fmt.Appendf(staff, "E0101,%s,staff,%s,%s\n", student(0), today.Add(-20), today.Add(160))
	staff = fmt.Appendf(staff, "E0102,Sofia,Lehtonen,2001-04-07,,LIB,staff,%s,\n", today.Add(-3))
	students = fmt.Appendf(students, "0052001,Sofia,Lehtonen,2001-07-04,,HIST,student,%s,\n", today.Add(-445))
	students = fmt.Appendf(students, "0052002,Emil,Novak,2003-02-30,,CS,student,%s,\n", today.Add(-80))
	files := map[string][]byte{"staff.csv": staff, "students.csv": students}
	for language, name := range map[string]string{"en": "Laser laboratory", "de": "Laserlabor", "it": "Laboratorio laser", "fi": "Laserlaboratorio"} {
		files["templates/messages/demo."+language+".yaml"] = fmt.Appendf(nil, "%q: %s\n", "site.entitlement."+laserLab, name)
	}
	return files
}

// Populate fills a new registry, whose site has the [Settings] and the [Files].
func Populate(ctx context.Context, by registry.Actor, runner *feeds.Runner) error {
	r := runner.Registry
	if err := r.SetUnits(ctx, by, units...); err != nil {
		return err
	}
	for _, g := range groups {
		if _, err := r.SetGroup(ctx, by, g); err != nil {
			return err
		}
	}
	for _, person := range People(r.Today()) {
		if person.outsider {
			continue
		}
		if _, err := r.AddPerson(ctx, by, person.NewPerson); err != nil {
			return err
		}
		for _, g := range person.grants {
			if _, err := r.AddGrant(ctx, by, person.Username, g); err != nil {
				return err
			}
		}
	}
	for _, name := range []string{"students", "staff"} {
		run, err := runner.Run(ctx, by, name, nil, registry.RunOptions{})
		if err != nil {
			return err
		}
		if run.State != registry.RunDone {
			return fmt.Errorf("the demo's feed %s: %s", name, run.Reason)
		}
	}
	return nil
}
