package flow_test

import (
	"strings"
	"testing"
	"time"

	"pedell/idp/internal/sitetest"
)

func TestSigningInAcceptsTheUsePolicy(t *testing.T) {
	f := setUp(t, "")
	const accepts, first, second = "By signing in, you accept the terms of use", "https://example.org/terms/1", "https://example.org/terms/2"
	accepted := func() []any {
		export, err := f.Registry().Export(t.Context(), sitetest.Operator, "aino")
		f.Must(err)
		return []any{export.Person.UsePolicy.URL, export.Person.UsePolicy.Time.Unix()}
	}
	equal(t, "without a policy", strings.Contains(f.browser.Get("/signin").Text, accepts), false)

	f.Configure("organization: {use_policy_url: " + first + "}")
	try(f.Browser().Get("/signin"), "aino", "wrong")
	equal(t, "by a wrong password", accepted()[0], "")
	f.Browser().Get("/signin").Says(accepts).SignIn("aino")
	then := f.Clock.Now().Unix()
	f.Clock.Advance(time.Hour)
	f.SignedIn("aino")
	equal(t, "after two sign-ins", accepted(), []any{first, then})

	f.Configure("organization: {use_policy_url: " + second + "}")
	f.AddPerson("twin", "student")
	f.SignedIn("twin")
	equal(t, "a policy that she has not seen", accepted(), []any{first, then})
	_, err := f.Registry().Merge(t.Context(), sitetest.Operator, "aino", "twin")
	f.Must(err)
	equal(t, "the later one after a merge", accepted(), []any{second, f.Clock.Now().Unix()})

	f.Configure("organization: {use_policy_url: " + first + "}")
	f.SignedIn("aino")
	equal(t, "another address", accepted(), []any{first, f.Clock.Now().Unix()})
}
