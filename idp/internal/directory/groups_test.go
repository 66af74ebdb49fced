package directory

import "testing"

func TestASurveyReadsTheGroups(t *testing.T) {
	t.Parallel()
	s := serve(t, func(r request) {
		r.entry("cn=lab,o=x", "member", "uid=a,o=x")
		r.done(0)
	})
	_, err := sourceWith(t, `ldap: "`+s.url+`", base: o=x, groups: {}`).Survey(t.Context())
	fails(t, err, "the group cn=lab,o=x has no cn")
}
