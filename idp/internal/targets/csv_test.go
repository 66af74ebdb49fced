package targets_test

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestMailAddressesGoBackToTheStudentSystem(t *testing.T) {
	s := newAppSite(t, "addresses", nil)
	file := filepath.Join(s.Dir, "export", "addresses.csv")
	rows := func() []string {
		data, _ := os.ReadFile(file) // a missing one has no rows
		rows := strings.Split(strings.TrimSuffix(string(data), "\r\n"), "\r\n")
		slices.Sort(rows[1:])
		return rows
	}
	runDue := func() { s.Must(s.Server.Site().Targets().RunDue(t.Context())) }
	s.enrol("0042,Eero,Mäki", `0043,Ada,"=Sum,+1;x"`, "0044,Jan,Dvořák")
	s.AddPerson("hanna", "staff") // whom the student system does not know

	runDue()
	s.sync(true)
	alike(t, rows(), []string{""})
	s.Clock.Advance(24 * time.Hour)
	runDue()
	first := rows()
	matches(t, strings.Join(first, "\n"), `^Matrikelnummer;Name;mail\n0042;Mäki;eero\.m\w+@example.org\n0043;"'=Sum,'\+1;x";ada.*\n0044;Dvořák;jan.*$`)

	made, err := os.Stat(file)
	s.Must(err)
	alike(t, made.Mode(), 0o640)
	s.Must(os.Chmod(file, 0o600))
	reader, err := os.Open(file)
	s.Must(err)
	defer reader.Close()
	people, err := s.Registry().People(t.Context(), sitetest.Operator, registry.PeopleFilter{Query: "eero"}, registry.Paging{})
	s.Must(err)
	_, err = s.Registry().Suspend(t.Context(), sitetest.Operator, people.Items[0].ID)
	s.Must(err)
	s.with("encoding: windows-1252") // and the reload forgets all but the stored turn
	runDue()
	alike(t, rows(), first)

	s.sync(false)
	matches(t, rows()[1], "^0043;")
	alike(t, strings.Split(rows()[2], ";")[1], "Dvor\xe1k")
	old, err := io.ReadAll(reader)
	s.Must(err)
	alike(t, strings.Count(string(old), "\r\n"), len(first))
	left, err := os.ReadDir(filepath.Dir(file))
	s.Must(err)
	info, err := left[0].Info()
	s.Must(err)
	alike(t, len(left), 1)
	alike(t, info.Mode(), 0o600)

	s.with("encoding: utf-8-bom")
	s.sync(false)
	alike(t, rows()[0], "\ufeffMatrikelnummer;Name;mail")
}

func TestAFilesDefaultColumns(t *testing.T) {
	s := newAppSite(t, "addresses", nil)
	s.recipe = "targets:\n  addresses:\n    csv: all.csv\n"
	s.with("attributes: [eduPersonAffiliation]")
	aino := s.AddPerson("aino", "student")
	s.sync(false)
	data, err := os.ReadFile(filepath.Join(s.Dir, "all.csv"))
	s.Must(err)
	alike(t, string(data), "id,username,eduPersonAffiliation\r\n"+aino.ID+",aino,student|member\r\n")
	s.enrol("0042,Eero,Laine")
	s.edit("eero.laine", func(d *registry.Details) { d.Phone = "+49 30 1234" })
	s.join("eero.laine", "library")
	s.with("attributes: [telephoneNumber]", "keys: students", "groups: [library]")
	s.sync(false)
	data, err = os.ReadFile(filepath.Join(s.Dir, "all.csv"))
	s.Must(err)
	matches(t, string(data), `(?s)^id,username,key.students,telephoneNumber,groups\r\n.*,eero.laine,0042,'\+49 30 1234,library\r\n`)
}
