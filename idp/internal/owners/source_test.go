package owners_test

import (
	"fmt"
	"strings"
	"testing"

	"pedell/idp/internal/sitetest"
)

func TestAnOwnersServiceWinsOverASourceAndIsSelectedAsRegistered(t *testing.T) {
	f := setUp(t)
	own := f.NewService(sitetest.Service{Name: "booking"})
	f.approve(describe(f.paste("", own)).Submit())
	f.WriteFile("listed.xml", f.NewService(sitetest.Service{Name: "booking", Consumers: []sitetest.Consumer{{Path: "/listed"}}}).Metadata())
	f.Configure(`metadata: [{name: fed, file: listed.xml}]
release: [{source: registered, attributes: uid}, {source: [fed, local], attributes: sn}]`)
	got := own.SignIn(f.marco)
	f.is("the endpoint, uid and sn", []any{got.Consumer, got.Attributes["uid"], got.Attributes["sn"]}, []any{own.URL() + "/acs", "[marco]", "[]"})
	f.is("check tells of the clash", strings.Contains(fmt.Sprint(f.Server.Site().Check(t.Context())), "the source fed lists this entityID with other addresses"), true)
}
