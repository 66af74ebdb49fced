package idp_test

import (
	"encoding/csv"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/goccy/go-yaml"

	"pedell/idp/internal/settings"
	"pedell/idp/internal/sitetest"
	"pedell/idp/internal/web"
	"pedell/registry"
)

// supply checks the example's targets.yaml in a copy of the site, and then syncs stand-ins for its
// targets: a CSV file for each directory, and a server whose messages it returns for a webhook.
func (y *year) supply() (messages string) {
	y.t.Helper()
	copied := y.t.TempDir()
	y.Must(os.CopyFS(filepath.Join(copied, "keys"), os.DirFS(filepath.Join(y.Dir, "keys"))))
	y.Must(os.CopyFS(copied, os.DirFS(y.example)))
	y.Must(os.Mkdir(filepath.Join(copied, settings.ConfDir), 0o700))
	y.Must(os.Rename(filepath.Join(copied, "targets.yaml"), filepath.Join(copied, settings.ConfDir, "targets.yaml")))
	y.Must(os.WriteFile(filepath.Join(copied, "target.secret"), []byte("secret"), 0o600))
	loaded, err := settings.Load(copied)
	if y.Must(err); len(loaded.Targets) == 0 || len(y.Registry().Targets) > 0 {
		y.t.Errorf("there are %d targets with the file in conf.d, and %d before", len(loaded.Targets), len(y.Registry().Targets))
	}

	var mu sync.Mutex
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a part of it fails the caller's check
		mu.Lock()
		defer mu.Unlock()
		messages += string(body)
	}))
	defer server.Close()
	var file map[string]map[string]map[string]any
	y.Must(yaml.Unmarshal([]byte(y.read("targets.yaml")), &file))
	for name, target := range file["targets"] {
		if delete(target, "schedule"); target["webhook"] != nil {
			target["webhook"] = server.URL
		} else if target["ldap"] != nil {
			maps.DeleteFunc(target, func(key string, _ any) bool { return key != "attributes" && key != "when" })
			target["csv"] = name + ".csv"
		}
	}
	text, err := yaml.Marshal(file)
	y.Must(err)
	y.Configure(string(text))
	for name := range file["targets"] {
		_, err := y.Server.Site().Targets().Sync(y.t.Context(), sitetest.Operator, name, registry.SyncOptions{})
		y.Must(err)
		y.Must(y.Server.Site().Targets().Flush(y.t.Context(), name, nil))
	}
	y.Configure("")
	mu.Lock()
	defer mu.Unlock()
	return messages
}

// exported returns a file's rows by their cell under one heading.
func (y *year) exported(file, by string) map[string]wants {
	y.t.Helper()
	rows, err := csv.NewReader(strings.NewReader(y.read(file))).ReadAll()
	y.Must(err)
	all := map[string]wants{}
	for _, cells := range rows[1:] {
		row := wants{}
		for i, heading := range rows[0] {
			row[heading] = cells[i]
		}
		all[row[by]] = row
	}
	return all
}

func (y *year) holds(file, username string, want wants) {
	y.t.Helper()
	row := y.exported(file, "username")[username]
	for name, value := range want {
		if got, there := row[name]; got != value || !there {
			y.t.Errorf("in %s, %s has the %s %q, want %q", file, username, name, got, value)
		}
	}
}

func (y *year) holdsOnly(file, by, want string) {
	y.t.Helper()
	if got := strings.Join(slices.Sorted(maps.Keys(y.exported(file, by))), " "); got != want {
		y.t.Errorf("%s has %q, want %q", file, got, want)
	}
}

func TestWhatEachSystemGetsAtPHBW(t *testing.T) {
	t.Parallel()
	y := openExample(t, "ph-bw", "sos", "sva", "lsf", "karten")
	_, err := y.Registry().Pick(t.Context(), sitetest.Operator, "lsf", "L-301")
	y.Must(err)
	y.add("sva", "007002;;Bernd;;Groß;13.09.1975;Wissenschaft;FAK1;11100;01.01.2027;31.12.2027;;;Trier;;02") // a second contract

	messages := y.supply()
	y.holds("directory.csv", "ursula.loewen", wants{
		"personId": y.id("ursula.loewen"), "sn": "von Löwen", "schacPersonalTitle": "Prof. Dr.", "academicDegree": "M.A.",
		"schacDateOfBirth": "19640202", "employeeNumber": "007001", "ou": "Fakultät I", "homePostalAddress": "Am Hang 12, 79104 Freiburg",
	})
	y.holds("directory.csv", "bernd.gross", wants{
		"datedRole": "beschaeftigt:2011-01-01:|beschaeftigt:2027-01-01:2027-12-31", "dfnEduPersonCostCenter": "90200|11100", "contract": "01|02",
	})
	y.holds("directory.csv", "jonas.schaefer", wants{
		"studentNumber": "0410001", "programme": "Grundschule", "dfnEduPersonFieldOfStudyString": "Deutsch|Musik", "semester": "7",
	})
	y.holds("directory.csv", "heike.brandt", wants{"postalAddress": "Kollegiengebäude 2", "roomNumber": "114", "eduPersonAffiliation": "affiliate"})
	y.holds("windows.csv", "ursula.loewen", wants{"academicDegree": "M.A.", "mail": "ursula.loewen@ph-bw.example"})
	if got := strings.Count(messages, "<adresse "); got != 3 {
		t.Errorf("the student register gets %d addresses, want its three students'", got)
	}
	for text, want := range map[string]bool{
		`grad="M.A.">von Löwen<`: true, "<kategorie>Professur<": true, "<rolle>lehrperson:2026-10-01:2027-09-30<": true,
		`"0410002">leyla.oeztuerk@stud.ph-bw.example<`: true, `kennung="leyla`: false, "1964": false,
	} {
		if strings.Contains(messages, text) != want {
			t.Errorf("the campus system has %q: %v, in %s", text, !want, messages)
		}
	}

	// A publisher learns that she is a member, and nothing that she would have to agree to.
	request := y.AddService(sitetest.Service{Name: "publisher"}).Request(sitetest.Request{})
	got := request.Receive(y.signIn(request, "ursula.loewen")).Attributes
	if len(got) != 3 || !slices.Equal(got[affiliation], []string{"member@ph-bw.example"}) ||
		!slices.Equal(got["eduPersonEntitlement"], []string{libraryTerms}) || got["eduPersonTargetedID"] == nil {
		t.Errorf("a publisher gets %v", got)
	}
	if !y.signIn(y.portal.Request(sitetest.Request{}), "ursula.loewen").Has("decision") {
		t.Error("the portal gets her name unasked")
	}
}

func TestEachAttributeAtAalto(t *testing.T) {
	t.Parallel()
	const school = "OU=SCI,OU=people,DC=aalto,DC=example"
	y := openExample(t, "aalto", "oodi", "personec")
	_, err := y.Registry().SetGroup(t.Context(), sitetest.Operator, registry.Group{Name: "lab", Rule: `"SCI" in units`, Entitlements: []string{"urn:x:lab"}})
	y.Must(err)
	_, err = y.Registry().AddGrant(t.Context(), sitetest.Operator, "makelaa", registry.Grant{Kind: registry.GrantEntitlement, Name: "urn:x:own"})
	y.Must(err)
	y.sees("makelaa", wants{
		"uid": "makelaa", "cn": "Aino Mäkelä", "sn": "Mäkelä", "o": "Esimerkkiyliopisto", "ou": "School of Science", "l": "Espoo",
		"eduPersonAffiliation": "member student", "eduPersonEntitlement": "urn:x:lab urn:x:own", "funetEduPersonEPPNTimeStamp": "20270301",
		"eduPersonOrgDN": "OU=people,DC=aalto,DC=example", "eduPersonOrgUnitDN": school, "eduPersonPrimaryOrgUnitDN": school,
		"seeAlso": "CN=makelaa," + school, "schacPersonalUniqueID": "urn:schac:personalUniqueID:fi:FIC:120404A9020",
		"homePhone": "+358 00 555 0101", "homePostalAddress": "Mallitie 1, 02150 Espoo", "aaltoDivision": "Fysiikka", "title": "",
	})
	y.sees("korhont", wants{"mobile": "+358 00 555 0201", "schacCountryOfCitizenship": "fi", "homePhone": "", "aaltoDivision": ""})

	y.AddPerson("visitor", "affiliate")
	y.supply()
	y.holdsOnly("windows.csv", "username", "abergl hamalae korhont makelaa nieminp zhangw")
	y.holds("windows.csv", "nieminp", wants{"l": "Helsinki", "employeeNumber": "T10002"})
}

func TestStudentsAtTrento(t *testing.T) {
	t.Parallel()
	y := openExample(t, "trento", "sirium", "adeline", "esse3")
	federation := y.AddService(sitetest.Service{Name: "library"})
	barred := func(username string) {
		t.Helper()
		y.sees(username, wants{affiliation: ""})
		y.signIn(federation.Request(sitetest.Request{}), username).Notice(web.Barred)
	}
	y.add("esse3", "210009;Piero;Riva;01/02/2008;Trento;preregistrato;;01/03/2027;;M;Italia;;;")
	barred("piero.riva")
	y.supply()
	y.holdsOnly("export/people.csv", "username", "elena.fabbri irene.moser marco.deangelis niccolo.sartori")
	y.holds("directory.csv", "davide.conti", wants{"mail": "davide.conti@studenti.trento.example"})
	y.edit("esse3", "preregistrato;;", "STUGR001;SCI;")
	y.sees("piero.riva", wants{affiliation: "member student"})

	y.on("2027-03-02", "one student's fees are overdue, and a doctoral student teaches with a second account")
	y.edit("esse3", "15/09/2024;;M;Italia;Iscritto;Povo;regolari", "15/09/2024;;M;Italia;Iscritto;Povo;irregolari")
	y.sees("davide.conti", wants{affiliation: ""})
	y.add("sirium", "000109;Sara;Leone;28/11/1999;Trento;FACADD004;FIS;01/03/2027;;F;Italia;Afferente;Povo")
	_, err := y.Registry().AddAccount(t.Context(), sitetest.Operator, "sara.leone", registry.Account{Username: "sara.leone-s", Roles: []string{"STUPGR001"}})
	y.Must(err)
	_, err = y.Registry().SetPassword(t.Context(), sitetest.Operator, "sara.leone-s", sitetest.Password)
	y.Must(err)
	y.sees("sara.leone", wants{affiliation: "member staff student"})

	y.on("2027-10-01", "he has only the graduates' service left, and only her staff password has expired")
	barred("davide.conti")
	y.changesExpiredPassword("sara.leone")
	admission, err := y.Registry().Authenticate(t.Context(), registry.Attempt{Username: "sara.leone-s@studenti.trento.example", Password: sitetest.Password})
	y.Must(err)
	y.Clock.Advance(31 * time.Minute)
	if _, err := y.Registry().Self(t.Context(), registry.SignedIn(admission.Token, admission.Session.Address)); err == nil {
		t.Error("a session lasts for more than 30 minutes")
	}
	y.edit("esse3", "irregolari", "regolari")
	y.sees("davide.conti", wants{affiliation: "member student"})
}
