package registry

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pedell/attributes"
)

func TestEachEndClosesTheDoorWithNoJobRun(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	who := s.enrolled("Mia Member", astro, "bonn").Username
	s.arrangeBonn(func(in *Institution) { in.Networks = networks("192.0.2.0/24, 2001:db8::/48") })
	last := firstDay.Add(10)
	state := func() []any {
		return []any{
			s.denied(who), len(s.entitledAt(who, proxy)), must(s.AddressAccess(s.ctx, root, "", "Stars", netip.MustParseAddr("::ffff:192.0.2.7"))).Allowed,
			len(must(s.ProductRanges(s.ctx, root, astro, "stars")).Institutions),
		}
	}
	for want, end := range map[string]func(Date){
		"[licence 0 false 0]":     func(day Date) { s.changeStars(func(p *Product) { p.Until = day }) },
		"[institution 0 false 0]": func(day Date) { s.arrangeBonn(func(in *Institution) { in.Until = day }) },
		"[membership 0 true 1]":   func(day Date) { must(s.ChangeMember(s.ctx, root, astro, who, MemberChange{Until: day})) },
	} {
		end(last)
		s.clock.set(last, 24*time.Hour-time.Second)
		s.is("in the last second", []any{state(), must(s.PersonAccess(s.ctx, root, astro, "stars", who)).Until}, []any{"[ 1 true 1]", last})
		s.clock.pass(time.Second)
		s.is("at midnight", state(), want)
		s.on(firstDay)
		end(yearEnd)
	}
	must(s.AddMemberGroup(s.ctx, root, astro, MemberGroup{Name: "Board"}))
	must(s.ChangeMember(s.ctx, root, astro, who, MemberChange{Groups: &[]string{"board"}}))
	s.changeStars(func(p *Product) { p.Groups = []string{"board"} })
	s.is("for a group only", state(), "[ 1 false 0]")
	s.changeStars(func(p *Product) { p.Groups, p.From = nil, firstDay.Add(1) })
	s.is("before the licence runs", state(), "[licence 0 false 0]")
	s.changeStars(func(p *Product) { p.From = "" })
	s.changeStars(func(p *Product) { p.PersonalOnly = true })
	s.is("for people only", state(), "[ 1 false 0]")
	s.changeStars(func(p *Product) { p.Published = false })
	s.is("as a draft", []any{state(), len(must(s.CommunityFace(s.ctx, astro)).Products)}, "[[draft 0 false 0] 0]")
}

func TestOnlyAProductGivesItsEntitlement(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	s.Policy, _ = attributes.Compile(attributes.Config{Scope: "example.org", Rules: []attributes.Rule{
		{Name: "all", Services: []string{"*"}, Attributes: []string{"eduPersonEntitlement"}},
	}})
	p := s.add("Sam Staff", staff(""))
	must(s.AddGrant(s.ctx, root, p.ID, Grant{Kind: GrantEntitlement, Name: starsURI}))
	must(s.ChangePerson(s.ctx, root, p.ID, func(d *Details) {
		d.Attributes[attributes.Entitlement] = []string{strings.ToUpper(starsURI), starsURI + "\u200b"}
	}))
	must(s.SetGroup(s.ctx, root, Group{Name: "all", Rule: "true", Entitlements: []string{starsURI}}))
	s.tweakRole("staff", func(k *RoleKind) { k.Entitlements = append(k.Entitlements, starsURI) })
	s.is("granted, stored, by a group and by a role", s.entitledAt(p.ID, proxy), "[urn:x:staff]")
	fed := row("1", "Fred Fed", "1970-01-01", staff(""))
	fed.Attributes = map[attributes.Name][]string{attributes.Entitlement: {starsURI, "urn:x:fed"}}
	s.is("from a feed", slices.Sorted(slices.Values(s.entitledAt(s.push("hr", fed).Person.ID, proxy))), "[urn:x:fed urn:x:staff]")
	must(s.AddMember(s.ctx, root, astro, NewMember{NewAccount: NewAccount{Username: p.Username}, Institution: "bonn"}))
	s.is("as a member", [][]string{s.entitledAt(p.ID, proxy), s.entitledAt(p.ID, wiki)}, "[[urn:x:staff "+starsURI+"] [urn:x:staff]]")
	s.refuses(errOf(s.AddRole(s.ctx, root, p.ID, Role{Kind: roleVHOManager})), "rules of its own")
	s.refuses(errOf(s.ChangeRole(s.ctx, root, p.ID, s.person(p.ID).Roles[1].ID, func(r *Role) { r.Kind = "staff" })), "rules of its own")
}

func TestAManagerChoosesNoEntitlementThatMeansSomethingElse(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	manager, team := s.inOffice("Mona Music", music, ""), s.officer("Tina Team", DutyServiceTeam, "")
	const own = "https://example.org/entitlement/vho/music/"
	must(s.AddGrant(s.ctx, root, "tina.team", Grant{Kind: GrantEntitlement, Name: own + "granted"}))
	must(s.SetGroup(s.ctx, root, Group{Name: "lab", Entitlements: []string{"urn:x:lab"}}))
	add := func(by Actor, value string, services ...string) error {
		return errOf(s.AddProduct(s.ctx, by, music, Product{ProductCard: ProductCard{Name: shortID()}, Entitlement: value, Services: services}))
	}
	for _, value := range []string{starsURI, starsURI + "2", "urn:x:staff", commonLibraryTerms, "urn:elsewhere:anything"} {
		s.breaks(add(manager, value), RuleNamespace)
	}
	check(add(manager, own+"scores"))
	for _, value := range []string{own + "SCORES", own + "granted"} {
		s.breaks(add(manager, value), RuleTaken)
	}
	for _, value := range []string{starsURI, "URN:x:staff", "urn:x:lab", commonLibraryTerms} {
		s.breaks(add(team, value), RuleTaken)
	}
	s.breaks(add(team, starsURI+"2"), RuleNamespace)
	check(add(team, "urn:publisher:music"))
	for namespace, rule := range map[string]Rule{
		"https://example.org/entitlement/vho/": RuleTaken, "https://example.org/entitlement/vho/astro/x/": RuleTaken, "urn:x:": RuleTaken,
		"urn:mace:dir:": RuleTaken, "urn:music": RuleNamespace, "/": RuleNamespace,
	} {
		s.breaks(errOf(s.ChangeCommunity(s.ctx, team, music, func(c *Community) { c.Namespace = namespace })), rule)
	}
	s.breaks(add(manager, "", "not a service"), RuleService)
	s.breaks(add(manager, "", wiki), RuleService)
	songs := must(s.AddProduct(s.ctx, manager, music, Product{ProductCard: ProductCard{Name: "Songs"}})).ID
	s.breaks(errOf(s.ChangeProduct(s.ctx, manager, music, songs, func(p *Product) { p.Services = []string{wiki} })), RuleService)
	s.breaks(errOf(s.ChangeProduct(s.ctx, manager, music, songs, func(p *Product) { p.Entitlement = "urn:elsewhere:anything" })), RuleNamespace)
	check(add(team, "", wiki))
	check(add(manager, "", wiki))
	s.VHO.Services = []string{proxy}
	s.breaks(add(manager, "", wiki), RuleService)
	s.breaks(add(team, "", wiki), RuleService)
	check(add(manager, "", proxy))
}

func TestAProductThatNamesNoServiceFollowsTheSettings(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	who := s.enrolled("Mia Member", astro, "bonn").Username
	told := func() []int { return []int{len(s.entitledAt(who, proxy)), len(s.entitledAt(who, wiki))} }
	s.VHO.Services = []string{proxy, wiki}
	s.is("while it names one", told(), "[1 0]")
	s.changeStars(func(p *Product) { p.Services = nil })
	s.is("when it names none", told(), "[1 1]")
	must(s.AddProduct(s.ctx, root, astro, Product{ProductCard: ProductCard{Name: "Moons"}, Published: true}))
	s.VHO.Services = []string{wiki}
	s.is("after the proxy has left the settings", told(), "[0 2]")
	s.VHO.Services = nil
	s.is("without the setting", told(), "[0 0]")
}

func TestAMembershipKeepsNoOtherDoorOpen(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	leaver, alum := s.add("Lea Leaver", Role{Kind: "staff", Until: firstDay}), s.add("Al Alum", Role{Kind: "student", Until: firstDay})
	must(s.AddGrant(s.ctx, root, leaver.ID, Grant{Kind: GrantDuty, Name: string(DutyOperator)}))
	must(s.SetGroup(s.ctx, root, Group{Name: "lab"}))
	must(s.AddGrant(s.ctx, root, leaver.ID, Grant{Kind: GrantGroup, Name: "lab"}))
	must(s.AddGrant(s.ctx, root, leaver.ID, Grant{Kind: GrantEntitlement, Name: "urn:x:vault"}))
	for _, p := range []*Person{leaver, alum} {
		must(s.AddMember(s.ctx, root, astro, NewMember{NewAccount: NewAccount{Username: p.Username}, Institution: "bonn"}))
	}
	member := s.enrolled("Mia Member", astro, "bonn").Username
	must(s.AddProduct(s.ctx, root, music, Product{ProductCard: ProductCard{Name: "Another community's"}, Published: true, Services: []string{wiki}}))
	s.on(firstDay.Add(40))
	opens := func(who string) (all []string) {
		for _, service := range []string{library, wiki, proxy} {
			if s.Policy.Release(s.factsAt(who, service), attributes.Service{ID: service}).Barred == nil {
				all = append(all, service)
			}
		}
		return all
	}
	s.is("services", [][]string{opens(leaver.ID), opens(alum.ID), opens(member)}, [][]string{{proxy}, {library, proxy}, {proxy}})
	s.changeStars(func(p *Product) { p.Published = false })
	s.is("with only a draft", opens(member), "[]")
	s.is("what is left", []any{must(s.Rights(s.ctx, s.actor(leaver.Username))).Duties, s.standingOf(leaver.ID).Affiliations, s.standingOf(alum.ID).Affiliations}, "[[] [] [alum]]")
	s.is("her groups and entitlements", []any{s.standingOf(leaver.ID).Groups, s.standingOf(leaver.ID).Entitlements}, "[[] []]")
	must(s.AddProduct(s.ctx, root, astro, Product{ProductCard: ProductCard{Name: "Moons"}, Published: true, Services: []string{wiki}}))
	config := testConfig()
	config.VHO.Services = []string{proxy}
	s.Registry = must(New(s.ctx, s.store, config))
	s.is("with vho.services", [][]string{opens(leaver.ID), opens(alum.ID), opens(member)}, [][]string{{proxy}, {library, proxy}, {proxy}})
}

func TestTheEntitlementFollowsItsRule(t *testing.T) {
	r := emptyRegistry(t)
	day := rapid.Map(rapid.SampledFrom([]Days{-1, 0, 0, 1, 1, 1}), firstDay.Add)
	end := rapid.OneOf(rapid.Just(Date("")), day)
	start := rapid.Map(rapid.SampledFrom([]Days{-1, -1, -1, -1, 0, 0, 0, 1}), firstDay.Add)
	seldom := rapid.SampledFrom([]bool{false, false, false, false, false, false, false, true})
	some := func(values ...string) *rapid.Generator[[]string] {
		return rapid.SliceOfDistinct(rapid.SampledFrom(values), rapid.ID)
	}
	outcomes := map[bool]int{}
	rapid.Check(t, func(t *rapid.T) {
		inVain(r, t, func(w *work) {
			eligible, p := map[Office]bool{}, &Person{Suspended: seldom.Draw(t, "suspended")}
			for _, o := range []Office{{astro, "bonn"}, {astro, "turku"}, {music, "bonn"}} {
				in := Institution{Community: o.Community, Identity: Identity{ID: o.Institution}, Arrangement: Arrangement{Until: end.Draw(t, "eligible"), Suspended: seldom.Draw(t, "paused")}}
				eligible[o] = !in.Suspended && in.Until != firstDay.Add(-1)
				check(institutions.Put(w.tx, &in))
				kind := rapid.SampledFrom([]string{RoleVHOMember, RoleVHOMember, roleVHOContact}).Draw(t, "kind")
				p.Roles = append(p.Roles, Role{Kind: kind, From: start.Draw(t, "from"), Until: day.Draw(t, "until"), VHO: &Seat{Office: o, Groups: some("a", "b").Draw(t, "groups")}})
			}
			want := map[string][]string{}
			for i := range 6 {
				product := Product{
					Community: []string{astro, music}[i%2], ProductCard: ProductCard{ID: fmt.Sprint(i), From: start.Draw(t, "first"), Until: end.Draw(t, "last")},
					Published: !seldom.Draw(t, "draft"), Entitlement: fmt.Sprint("urn:x:", i), Services: some(proxy, wiki).Draw(t, "services"),
					Institutions: some("bonn", "turku").Draw(t, "institutions"), Groups: some("a", "b").Draw(t, "circle"),
				}
				check(products.Put(w.tx, &product))
				runs := product.Published && product.From != firstDay.Add(1) && product.Until != firstDay.Add(-1)
				allowed := runs && !p.Suspended && slices.ContainsFunc(p.Roles, func(role Role) bool {
					circle := slices.Concat(product.Institutions, product.Groups)
					inside := len(circle) == 0 || len(except(circle, append(role.VHO.Groups, role.VHO.Institution))) < len(circle)
					return role.Kind == RoleVHOMember && role.VHO.Community == product.Community && eligible[role.VHO.Office] &&
						role.From != firstDay.Add(1) && role.Until != firstDay.Add(-1) && inside
				})
				outcomes[allowed]++
				for _, service := range product.Services {
					if allowed {
						want[service] = append(want[service], product.Entitlement)
					}
				}
			}
			for _, service := range []string{proxy, wiki, library} {
				var got []string
				for _, released := range r.Policy.Release(must(w.facts(p)), attributes.Service{ID: service}).Released {
					got = append(got, released.Values...)
				}
				if slices.Sort(got); !slices.Equal(got, want[service]) {
					t.Fatalf("%s gets %v, want %v", service, got, want[service])
				}
			}
		})
	})
	if outcomes[true] < 20 || outcomes[false] < 20 {
		t.Errorf("the cases are too one-sided to show anything: %v", outcomes)
	}
}

func TestNothingThatIsRemovedWidensACircleOrPassesOn(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	manager, contact := s.inOffice("Max Manager", astro, ""), s.inOffice("Cora Contact", astro, "bonn")
	token := Bearer(must(s.AddToken(s.ctx, root, Token{Name: "t", Community: "Astro"})).Secret, desk)
	who := s.enrolled("Mia Member", astro, "bonn").Username
	must(s.AddMemberGroup(s.ctx, manager, astro, MemberGroup{Name: "The Board"}))
	s.changeStars(func(p *Product) { p.Groups, p.Institutions = []string{"The Board"}, []string{"Turku"} })
	s.is("outside the circle", s.denied(who), DenialCircle)
	must(s.ChangeMember(s.ctx, manager, astro, mia, MemberChange{Groups: &[]string{"the-board"}}))
	s.is("in the group", []any{s.denied(who), must(s.MemberGroups(s.ctx, manager, astro))[0].Members}, "[ 1]")
	s.breaks(s.RemoveMemberGroup(s.ctx, manager, astro, "the-board"), RuleInUse)
	s.breaks(s.RemoveInstitution(s.ctx, manager, astro, "turku"), RuleInUse)
	s.breaks(s.RemoveInstitution(s.ctx, manager, astro, "bonn"), RuleInUse)
	s.breaks(s.RemoveCommunity(s.ctx, root, astro), RuleInUse)
	check(s.RemoveProduct(s.ctx, manager, astro, "stars"))
	check(s.RemoveMemberGroup(s.ctx, manager, astro, "the-board"))
	s.is("her groups", must(s.EndMember(s.ctx, manager, astro, mia)).Groups, "[]")
	s.applied("Abel Applicant")
	check(s.RegisterMember(s.ctx, astro, applying("Una Unproven"), desk))
	unproven := s.mails()[0].Token
	for _, in := range []string{"bonn", "turku"} {
		check(s.RemoveInstitution(s.ctx, manager, astro, in))
	}
	s.is("the applicant", s.sent(), "[request-declined abel@elsewhere.example]")
	s.fails(errOf(s.ConfirmAddress(s.ctx, unproven, desk)), ErrLink)
	check(s.RemoveCommunity(s.ctx, root, astro))

	must(s.AddCommunity(s.ctx, root, Community{Name: astro}))
	must(s.AddInstitution(s.ctx, root, astro, Institution{Identity: Identity{Name: "Bonn"}}))
	s.is("what the next of that name has", []any{s.memberNames(root, astro, MemberFilter{Ended: true}), len(s.inbox(root)), must(s.CommunityFace(s.ctx, astro)).Terms}, "[[] 0 <nil>]")
	for _, by := range []Actor{manager, contact, token} {
		s.fails(errOf(s.Community(s.ctx, by, astro)), ErrSignedOut)
	}
}

func TestALogoIsAPictureThatRunsNothing(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	for _, data := range [][]byte{pdf, []byte(`<svg onload="x()"/>`)} {
		s.breaks(s.SetLogo(s.ctx, root, astro, data), RuleFileType)
	}
	s.breaks(s.SetLogo(s.ctx, root, astro, make([]byte, MaxLogoBytes+1)), RuleFileSize)
	check(s.SetLogo(s.ctx, root, astro, []byte("RIFF....WEBPVP8L")))
	s.is("its type", must(s.CommunityLogo(s.ctx, astro)).Type, "image/webp")
	check(s.SetLogo(s.ctx, root, astro, nil))
	s.fails(errOf(s.CommunityLogo(s.ctx, astro)), ErrNotFound)
	s.breaks(errOf(s.ChangeCommunity(s.ctx, root, astro, func(c *Community) { c.Website = "javascript:alert(1)" })), RuleURL)
}
