package portal_test

import (
	"testing"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

func TestFeedsAreNamedAsSourcesAndYieldToOwnChoices(t *testing.T) {
	f := setUp(t, `feeds:
  hr: {role: staff, columns: {key: Key, username: User, given_name: Given, family_name: Family, mobile: Mobile, until: Until}}
`)
	const file = "Key,User,Given,Family,Mobile,Until\n7,aino,Aino,Mäkelä,+358401234567,2028-06-30\n"
	run := func() {
		_, err := f.Server.Site().Feeds().Run(t.Context(), sitetest.Operator, "hr", &idp.FeedInput{Data: []byte(file)}, registry.RunOptions{})
		f.Must(err)
	}
	run()
	b := f.SignedIn("aino")
	b.Get("/account").Says("Staff Current 1 Mar 2027 30 Jun 2028 hr", "No end date Entered by staff",
		"Family name Mäkelä Source: hr", "+358401234567 Source: hr")

	setMobile := func(number string) { b.Get("/account/preferences").Form("mobile").Set("mobile", number).Submit() }
	setMobile("+358507654321")
	run()
	lacks(t, b.Get("/account").Says("+358507654321").Text, "+358401234567", "+358507654321 Source")
	setMobile("")
	b.Get("/account").Says("+358401234567 Source: hr")
}
