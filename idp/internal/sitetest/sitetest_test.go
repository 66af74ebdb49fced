package sitetest_test

import (
	"testing"

	"pedell/idp/internal/sitetest"
)

func TestAPersonSignsInToAService(t *testing.T) {
	site := sitetest.New(t, `release: [{name: wiki, services: "https://wiki.example.com/sp", attributes: [givenName]}]`)
	site.AddPerson("aino", "student")
	request := site.AddService(sitetest.Service{Name: "wiki", SignsRequests: true}).Request(sitetest.Request{Post: true})

	consent := request.Send(site.Browser()).SignIn("aino").Says("The wiki service", "Aino")
	got := request.Receive(consent.Accept())
	if names := got.Attributes["givenName"]; got.Status != "Success" || len(names) != 1 || names[0] != "Aino" {
		t.Errorf("got %s with %v", got.Status, got.Attributes)
	}
}
