//go:build sweep

package idp_test

import (
	"fmt"
	"slices"
	"strings"

	"pedell/idp"
	"pedell/idp/internal/sitetest"
	"pedell/registry"
)

// longList is the length of each list that has no lower limit of its own.
const longList = 2000

const feedHeadings = "Key,Given,Family,Born\n"

// lengthenFurther fills what needs the sweep's settings, or takes long.
func (s *sweep) lengthenFurther() {
	r, ctx, root := s.Registry(), s.t.Context(), sitetest.Operator
	offers := []byte(feedHeadings)
	for i := range longList {
		if i < 1000 {
			s.Must(r.PinKey(ctx, root, fmt.Sprintf("https://sp%03d.example.com/shibboleth", i), ""))
		}
		offers = fmt.Appendf(offers, "L%04d,Lena,%s,1970-01-01\n", i, []string{"Roth", "Mäkelä", "Rossi"}[i%3])
	}
	must(s.Server.Site().Feeds().Run(ctx, root, "lecturers", &idp.FeedInput{Data: offers}, registry.RunOptions{}))
	for range 120 {
		s.SignedIn("member")
	}
}

// secondPage follows the first pager of a page.
func (s *sweep) secondPage(b *sitetest.Browser, path string) *sitetest.Page {
	links := b.Get(path).Links
	i := slices.IndexFunc(links, func(link string) bool { return strings.Contains(link, "after=") })
	if i < 0 {
		s.t.Fatalf("%s has no second page", path)
	}
	address, _, _ := strings.Cut(links[i], "#")
	return b.Get(address)
}

func (s *sweep) longLists() {
	manager, member := s.browsers["manager"], s.browsers["member"]
	s.keep("long overview", s.secondPage(manager, "/account/communities/music"))
	s.keep("long ranges", s.secondPage(manager, "/account/communities/music/products/autographs"))
	s.keep("long institutions", manager.Get("/account/communities/music/institutions?after=1950"))
	s.keep("long memberships", s.secondPage(member, "/account/memberships"))
	s.keep("long sessions", s.secondPage(member, "/account/sessions"))
	s.keep("long face", member.Get("/community/music?q=none&institutions.q=torium+199"))
	s.keep("long services used", s.secondPage(s.browsers["student"], "/account/services"))
	s.keep("long roles", s.browsers["student"].Get("/account"))
	s.keep("long members", manager.Get("/account/communities/music/members"))
	s.keep("long products", manager.Get("/account/communities/music/products"))
	product := s.keep("long product form", manager.Get("/account/communities/music/products/autographs/edit"))
	s.keep("long product form searched", product.Form("name").Set("find.institutions", "wei").Set("find", "institutions").Submit())
	s.keep("long registration", s.newBrowser().Get("/community/music/register").Form("mail").Submit())
	s.keep("long enrolment", s.newBrowser().Get("/community/law/register-institution").Form("find").Set("find.institution", "none").Set("find", "institution").Submit())
	s.keep("long guest form", s.browsers["host"].Get("/account/guests/new"))
}

func (s *sweep) longConsole() {
	s.language = "en"
	b := s.browsers["operator"]
	b.Header.Set("Accept-Language", s.language)
	s.keep("long console concerns", s.secondPage(b, "/console"))
	s.keep("long console services used", b.Get("/console/people/student?services.after=50"))
	s.keep("long console people", b.Get("/console/people"))
	s.keep("long console unit", b.Get("/console/units/physics"))
	s.keep("long console token form", b.Get("/console/tokens/add"))
	s.keep("long console pins", s.secondPage(b, "/console/keys"))
	s.keep("long console sessions", s.secondPage(b, "/console/people/member"))
	s.keep("long console pick", s.secondPage(b, "/console/pick/lecturers?q=makela"))
	rows := []byte(feedHeadings + "1,Ada,Byron,1985-12-10\n")
	for i := range longList {
		rows = fmt.Appendf(rows, "B%04d,Emmy,Noether,soon\n", i)
	}
	run := must(s.Server.Site().Feeds().Run(s.t.Context(), sitetest.Operator, "staff", &idp.FeedInput{Data: rows}, registry.RunOptions{}))
	s.keep("long console bad rows", s.secondPage(b, "/console/runs/"+run.ID))
}
