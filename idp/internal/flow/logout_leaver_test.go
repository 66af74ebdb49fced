package flow_test

import "testing"

func TestARoleMissingFromTheSettingsSignsNobodyOut(t *testing.T) {
	const tutors = "roles: {tutor: {affiliations: [staff]}}"
	f := setUp(t, tutors)
	f.AddPerson("marco", "tutor")
	sp, browser := f.leaveBy("sp", "SOAP"), f.SignedIn("marco")
	sp.SignIn(browser)
	f.Configure("")
	f.Must(f.Registry().Sweep(t.Context()))
	f.Configure(tutors)
	equal(t, "notices, and the next sign-in", []any{len(f.outbox()), sp.SignIn(browser).Status}, []any{0, "Success"})
}
