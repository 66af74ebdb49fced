package console_test

import "testing"

func TestStaffSeeWhichUsePolicyWasAccepted(t *testing.T) {
	f := newFixture(t, "hugo")
	f.Configure(siteSettings + "\nmfa: {duties: []}\norganization: {use_policy_url: https://example.org/terms/1}")
	person := f.AddPerson("aino", "staff")
	f.SignedIn("aino")
	f.SignedIn("hugo").Get("/console/people/"+person.ID).Says("Use policy accepted", "https://example.org/terms/1")
}
