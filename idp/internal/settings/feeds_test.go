package settings

import (
	"strings"
	"testing"
	"time"
)

const goodFeed = minimal + `
roles: {staff: {}, student: {}}
feeds:
  hr: {columns: {key: Nr, family_name: Name}, role: staff}
  students: {columns: {key: Nr, family_name: Name}, role: student}
`

func TestFeedMistakes(t *testing.T) {
	const url = "url: 'https://hr.example.org/a', "
	for text, want := range map[string]string{
		"columns: {birthdate: Born}":                      `feeds.hr.columns.birthdate: "birthdate" is not something that a column can hold; did you mean "birth_date"?`,
		"columns: {mail: ' '}":                            "names no column",
		"colums: {mail: Mail}":                            `did you mean "columns"?`,
		"attributes: {employeNumber: A}":                  `did you mean "employeeNumber"?`,
		"attributes: {eduPersonPrincipalName: A}":         "no feed can set it",
		"references: {student: A}":                        `did you mean "students"?`,
		"references: {hr: A}":                             "is not another feed",
		"role: staf":                                      `did you mean "staff"?`,
		"codes: {gender: {F: female}}":                    "is not a key of this feed's columns",
		"columns: {role: A}, codes: {role: {1: studnt}}":  `codes.role.1: "studnt" is not a role of this site; did you mean "student"?`,
		"columns: {role: A}, codes: {role: {X: ''}}":      "write none",
		"codes: {key: {a: b, A: c}}":                      "is the same code",
		"rules: [{where: {A: b}}]":                        "rules[0].role: missing",
		"rules: [{role: none}]":                           "needs where or unless",
		"rules: [{where: {A: b, C: []}, role: none}]":     "would widen the rule",
		"rules: [{where: {A: b}, unless: ~, role: none}]": "would widen the rule",
		"mode: enrich":                                    "gives no roles",
		"mode: partial":                                   "use full, enrich or pick",
		"date_order: dmy":                                 "day-first or month-first",
		"encoding: klingon":                               "feeds.hr.encoding",
		"delimiter: ';;'":                                 "is not a delimiter",
		"record: List/Person":                             "the name of one element",
		"record: Person, delimiter: tab":                  "is for XML",
		url + "template: list.xml":                        "needs record",
		url + "soap_action: list":                         "needs template",
		url + "record: Person, template: list.xml":        "cannot use",
		url + "record: Person, total: Count":              "needs template",
		url + "lookup: {soap_action: a}":                  "needs template",
		"hold_above: 0":                                   "from 1% to 100%",
		"hold_above: 0.1":                                 "from 1% to 100%",
		"activate: true":                                  "set proofing",
		"activate: true, proofing: top":                   "is not a level",
		"url: 'http://hr.example.org/a'":                  "plain http is only for localhost",
		"url: 'https://a:b@hr.example.org/a'":             "move it to username and password",
		"url: hr.csv":                                     "a path belongs in file",
		url + "file: a":                                   "not both",
		url + "token: a, username: b, password: c":        "either token, or username and password",
		url + "username: b":                               "both username and password",
		url + "token: Bearer a":                           "give the token alone",
		url + "token_file: nowhere":                       "does not exist",
		"file: a, token: a":                               "there is none",
		"schedule: '@daily'":                              "needs a file or a url",
		"file: a, schedule: '02:30'":                      "is not a schedule such as",
		"file: a, schedule: '0 0 30 2 *'":                 "never comes",
		"file: a, schedule: '@every 1s'":                  "more often than once a minute",
		"file: a, schedule: TZ=UTC":                       "follow time_zone",
	} {
		t.Run(text, func(t *testing.T) {
			dir := writeSite(t, FileName, goodFeed, "conf.d/a.yaml", "\nfeeds: {hr: {"+text+"}}")
			wantProblems(t, dir, want)
			wantProblems(t, dir, "conf.d/a.yaml:2: feeds.hr")
		})
	}
}

func TestFeedNeedsKeyNameAndRole(t *testing.T) {
	wantProblems(t, writeSite(t, FileName, minimal+"feeds: {hr: {file: a}}"),
		":3: feeds.hr.columns.key: missing", ":3: feeds.hr.columns.family_name: missing", ":3: feeds.hr.role: missing")
}

func TestDocumentedFeedsLoad(t *testing.T) {
	_, example, _ := strings.Cut(mustRead(t, "../../../docs/feeds.md"), "```yaml\n")
	example, _, _ = strings.Cut(example, "```")
	s := mustLoad(t, FileName, minimal+"roles: {staff: {}, faculty: {}, student: {}, affiliate: {}}\n"+example, "hr.token", "abc\n",
		"conf.d/a.yaml", "feeds: {hr: {hold_above: 25%}, students: {hold_above: 30, url: 'https://example.org/a', token_file: hr.token}}")
	equal(t, []int{s.Sources()["hr"].HoldAbove, s.Sources()["students"].HoldAbove}, []int{25, 30})
	equal(t, s.Feeds["students"].Token.Reveal(), "abc")
}

func TestScheduleRunsOnceWhenClocksChange(t *testing.T) {
	for _, name := range []string{"Europe/Berlin", "America/New_York", "America/Santiago"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range []string{"30 2 * * *", "30 1 * * *", "@daily"} {
			var s Schedule
			equal(t, s.UnmarshalText([]byte(spec)), nil)
			start, runs := time.Date(2027, 1, 1, 12, 0, 0, 0, zone), 0
			for at := s.Next(start, zone); at.Before(start.AddDate(1, 0, 0)); at = s.Next(at.Add(time.Second), zone) {
				runs++
			}
			if runs != 365 {
				t.Errorf("%s runs %d times a year in %s", spec, runs, name)
			}
		}
	}
}

func TestWhenEachKindOfScheduleIsNext(t *testing.T) {
	zone := time.FixedZone("site", 2*60*60)
	monday := time.Date(2027, 3, 1, 11, 10, 0, 0, zone).UTC()
	for spec, want := range map[string]string{
		"5 4 10 6 *": "2027-06-10 04:05:00", "5 4 * * 3": "2027-03-03 04:05:00", "@hourly": "2027-03-01 12:00:00",
		"@daily": "2027-03-02 00:00:00", "@weekly": "2027-03-07 00:00:00", "@every 30m": "2027-03-01 11:40:00",
	} {
		var s Schedule
		equal(t, s.UnmarshalText([]byte(spec)), nil)
		equal(t, s.Next(monday, zone).In(zone).Format(time.DateTime), want)
	}
}
