package registry

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"pedell/attributes"
)

var signed = Signature{Confirm: true, Evidence: []byte("%PDF-1.4 a letter of admission")}

func (s *site) openRoleForm() (chief Actor) {
	chief = s.member("Hedda Head", head("physics"))
	s.tweakRole("guest", func(k *RoleKind) { k.RegisterAt = []string{"physics"} })
	return chief
}

// registerForRole sends the public form, and returns the mail with its link.
func (s *site) registerForRole(wish RoleWish, from netip.Addr) Mail {
	s.mails()
	check(s.RegisterForRole(s.ctx, wish, from))
	return s.mails()[0]
}

func TestOnlyWhatASiteOffersCanBeRegisteredFor(t *testing.T) {
	s := newSite(t)
	s.fails(s.RegisterForRole(s.ctx, roleWish("Rita Role"), desk), ErrNotFound)
	s.openRoleForm()
	s.tweakRole("staff", func(k *RoleKind) { k.Requestable = true })
	for rule, spoilers := range map[Rule][]func(*RoleWish){
		RuleRequestable: {func(w *RoleWish) { w.Role.Kind = "staff" }, func(w *RoleWish) { w.Role.Unit = "history" }},
		RuleRequired:    {func(w *RoleWish) { w.Details.HomeMail = "" }, func(w *RoleWish) { w.Role.Until = "" }},
		RuleOutsideMail: {func(w *RoleWish) { w.Details.HomeMail = "hedda.head@example.org" }},
	} {
		for _, spoil := range spoilers {
			wish := roleWish("Rita Role")
			spoil(&wish)
			s.breaks(s.RegisterForRole(s.ctx, wish, desk), rule)
		}
	}
	s.tweakRole("student", func(k *RoleKind) {
		k.RegisterAt, k.UnitKinds = []string{"nowhere", "physics", "science"}, []string{"faculty"}
	})
	s.is("offers", must(s.RoleOffers(s.ctx)), []RoleOffer{{"guest", "physics", "physics"}, {"student", "science", "science"}})
	for _, unit := range []string{"nowhere", "physics"} {
		wish := roleWish("Rita Role")
		wish.Role.Kind, wish.Role.Unit = "student", unit
		s.breaks(s.RegisterForRole(s.ctx, wish, desk), RuleRequestable)
	}
	wish := roleWish("Rita Role")
	wish.Role.Function, wish.Role.CostCentre, wish.Details.Mail, wish.Evidence = FunctionHead, "0815", "rector@example.org", "image/png"
	link := must(s.OpenRoleLink(s.ctx, s.registerForRole(wish, desk).Token))
	s.is("what a stranger cannot state", link.Role.Function+link.Role.CostCentre+link.Details.Mail+link.Evidence, "")
}

func TestARegistrationForARoleGivesNoWayIntoAKnownAccount(t *testing.T) {
	s := newSite(t)
	chief := s.openRoleForm()
	own := named("Rita Role", "1980-05-17")
	own.HomeMail = "rita@home.example"
	rita := must(s.AddPerson(s.ctx, root, NewPerson{Details: own, Roles: []Role{{Kind: "staff", From: "2020-01-01", Until: "2021-01-01"}}}))
	must(s.RecordCheck(s.ctx, root, rita.ID, Check{LevelHigh, "passport"}))
	s.UsePolicy = "https://example.org/terms"

	var warned []string
	// told returns all that the applicant learns, but for the name that they gave.
	told := func(name string, answer Recognition) string {
		wish := roleWish(name)
		first := s.registerForRole(wish, desk)
		seen := []any{must(s.OpenRoleLink(s.ctx, first.Token))}
		check(s.FollowRoleLink(s.ctx, first.Token, Signature{Confirm: true, UsePolicy: s.UsePolicy, Evidence: signed.Evidence}, desk))
		must(s.Decide(s.ctx, chief, first.Reference, Verdict{Approve: true, Recognition: answer}))
		for _, m := range s.mails() {
			if m.Reference = ""; m.To == wish.Details.HomeMail {
				s.is("a link or a username", string(m.Token)+m.Username, "")
				seen = append(seen, m)
			} else if m.Kind == MailRoleGiven {
				warned = append(warned, m.To)
			}
		}
		s.is("mails after the first", len(seen)-1, 1)
		given, _, _ := strings.Cut(name, " ")
		return strings.NewReplacer(given, "", strings.ToLower(given), "").Replace(fmt.Sprint(seen...))
	}
	s.is("what a known name is told", told("Rita Role", Recognition{Person: rita.ID}), told("Olaf Role", Recognition{Distinct: true}))
	after := must(s.Person(s.ctx, root, rita.ID))
	s.is("who hears of a role in their name", slices.Sorted(slices.Values(warned)), slices.Sorted(slices.Values(with(nil, after.HomeMail, after.Mail))))
	s.is("her record", []any{after.HomeMail, after.UsePolicy.URL, len(after.Roles)}, "[rita@home.example  2]")
	s.is("where her link goes", must(s.SendLink(s.ctx, root, rita.ID, nil)).To, "rita@home.example")
	s.is("the newcomer's acceptance", must(s.Person(s.ctx, root, "olaf.role")).UsePolicy.URL, s.UsePolicy)
	s.is("a link before a check", strings.Contains(fmt.Sprint(errOf(s.SendLink(s.ctx, root, "olaf.role", nil))), "no identity check"), true)
}

func TestRegistrationsForRolesAreBounded(t *testing.T) {
	s := newSite(t)
	chief := s.openRoleForm()
	wish := roleWish("Rita Role")
	var tokens []LinkToken
	for range mailsPerOutsider.burst {
		tokens = append(tokens, s.registerForRole(wish, desk).Token)
	}
	s.breaks(s.RegisterForRole(s.ctx, wish, desk), RuleBusy)
	s.is("the inbox before an address is proven", len(s.inbox(chief)), 0)
	s.breaks(s.FollowRoleLink(s.ctx, tokens[0], Signature{Confirm: true}, desk), RuleRequired)
	check(s.FollowRoleLink(s.ctx, tokens[0], signed, desk))
	s.fails(s.FollowRoleLink(s.ctx, tokens[0], signed, desk), ErrLink)
	s.breaks(s.FollowRoleLink(s.ctx, tokens[1], signed, desk), RuleAlready)

	follow := func(i int) error { return s.arrival(fmt.Sprintf("rita%d@d%d.example", i, i), "physics", i) }
	for i := 1; i < registrationsPerUnit.burst; i++ {
		check(follow(i))
	}
	s.breaks(follow(100), RuleBusy)
	s.on(firstDay.Add(3))
	s.tweakRole("guest", func(k *RoleKind) { k.RegisterAt = []string{"physics", "history"} })
	s.holdProofs(maxStrangersProofs - registrationsPerUnit.burst - 1)
	check(s.arrival("last@example.net", "history", 101))
	s.breaks(s.arrival("late@example.net", "history", 102), RuleBusy)
	host := s.host()
	check(s.AttachEvidence(s.ctx, host, s.request(host, roleWish("Ola Other")), signed.Evidence))

	s.on(firstDay.Add(40))
	must(s.Daily(s.ctx, root))
	check(s.Sweep(s.ctx))
	s.is("proofs after the lapse", s.tables()[evidence.Name], "[]")
	s.is("what nobody confirmed", strings.Contains(s.tables()[applications.Name], "rita100@"), false)
}

func TestACountersignatureComesBeforeTheDecision(t *testing.T) {
	s := newSite(t)
	host, chief := s.host(), s.member("Hedda Head", head("physics"))
	s.Requests.Countersign, s.Requests.Required = true, []Field{FieldEvidence}
	s.mails()
	id := s.request(host, roleWish("Rita Role"))
	check(s.AttachEvidence(s.ctx, host, id, signed.Evidence))
	mails := s.mails()
	s.is("mails", []any{len(mails), mails[0].Kind, mails[0].To}, []any{1, MailCountersign, roleWish("Rita Role").Details.HomeMail})
	s.is("the document in plain", strings.Contains(s.contents(), base64.StdEncoding.EncodeToString(signed.Evidence)), false)
	s.breaks(errOf(s.Decide(s.ctx, root, id, approve)), RuleDecided)
	s.fails(errOf(s.Application(s.ctx, chief, id)), ErrNotFound)
	s.fails(s.FollowGuestLink(s.ctx, mails[0].Token, GuestData{}, desk), ErrLink)

	s.on(firstDay.Add(29))
	check(s.FollowRoleLink(s.ctx, mails[0].Token, Signature{Confirm: true}, desk))
	s.on(firstDay.Add(50))
	s.is("the document, past the first stage's last day", must(s.Evidence(s.ctx, root, id)).Data, signed.Evidence)
	s.is("state", must(s.Decide(s.ctx, root, id, approve)).State, ApplicationApproved)

	s.Requests.Countersign = false
	host = s.actor(hanna)
	id = s.request(host, roleWish("Ola Other"))
	s.breaks(errOf(s.Decide(s.ctx, root, id, approve)), RuleRequired)
	check(s.AttachEvidence(s.ctx, host, id, signed.Evidence))
	check(s.Withdraw(s.ctx, host, id))
	s.is("documents after a withdrawal", s.tables()[evidence.Name], "[]")
}

func TestEachFieldThatASiteRequiresIsDemanded(t *testing.T) {
	s := newSite(t)
	host := s.host()
	s.tweakRole("guest", func(k *RoleKind) { k.Requestable = true })
	s.Requests.Attributes = map[attributes.Name]string{"employeeNumber": "Number"}
	full := roleWish("Rita Role")
	full.Details.BirthPlace, full.Details.BirthCountry, full.Details.Gender, full.Role.Campus, full.Reason = "Arco", "Italia", Female, "Povo", "A thesis"
	full.Details.Attributes = map[attributes.Name][]string{"employeeNumber": {"7"}}
	bare := RoleWish{Details: named("Rita Role", "1980-05-17"), Role: roleWish("Rita Role").Role, Reason: " "}
	bare.Details.Attributes = map[attributes.Name][]string{"employeeNumber": {" "}}
	for _, field := range append(slices.DeleteFunc(RequirableFields(), func(f Field) bool { return f == FieldEvidence }), "employeeNumber") {
		s.Requests.Required = []Field{field}
		refusal, _ := errors.AsType[*Refusal](errOf(s.RequestRole(s.ctx, host, "", bare)))
		s.is("the field at fault", cmp.Or(refusal, &Refusal{}).Field, field)
		must(s.RequestRole(s.ctx, host, "", full))
	}
}

func TestADeputyOrAHeadAboveDecidesARegistrationForARole(t *testing.T) {
	s := newSite(t)
	chief, deputy := s.openRoleForm(), s.member("Dora Deputy", staff("history"))
	check(s.AddDeputy(s.ctx, chief, "physics", "dora.deputy", ""))
	others := []Actor{s.host(), s.member("Hugo History", head("history"))}
	for name, decider := range map[string]Actor{"Rita Role": deputy, "Ola Other": s.member("Dean Above", head("science"))} {
		link := s.registerForRole(roleWish(name), desk)
		check(s.FollowRoleLink(s.ctx, link.Token, signed, desk))
		for _, by := range others {
			s.fails(errOf(s.Decide(s.ctx, by, link.Reference, approve)), ErrNotFound)
		}
		entered := must(s.Decide(s.ctx, decider, link.Reference, Verdict{Approve: true, Until: lastOfMay})).Person
		s.is("the last day of "+name, s.person(entered).Roles[0].Until, lastOfMay)
	}
}

func TestARoleLinkAndItsDecisionEachCountOnce(t *testing.T) {
	eachSite(t, func(s *site) {
		chief := s.openRoleForm()
		mails := []Mail{s.registerForRole(roleWish("Rita Role"), desk), s.registerForRole(roleWish("Rita Role"), desk)}
		s.is("signatures on two requests", together(4, func(i int) error { return s.FollowRoleLink(s.ctx, mails[i%2].Token, signed, desk) }), 1)
		s.is("the inbox", len(s.inbox(chief)), 1)
		s.is("approvals", together(4, func(i int) error { return errOf(s.Decide(s.ctx, chief, mails[i%2].Reference, approve)) }), 1)
		s.is("roles", len(must(s.Person(s.ctx, root, "rita.role")).Roles), 1)
		s.is("proofs", s.tables()[evidence.Name], "[]")
	})
}

func TestARequestIsExportedAndErasedWithItsPerson(t *testing.T) {
	eachSite(t, func(s *site) {
		host, chief := s.host(), s.openRoleForm()
		wish := roleWish("Rita Role")
		wish.Reason = "my thesis"
		own := s.registerForRole(wish, desk)
		check(s.FollowRoleLink(s.ctx, own.Token, signed, desk))
		first := must(s.Decide(s.ctx, chief, own.Reference, approve)).Person
		wish.Reason = "for the head's eyes"
		second := must(s.Decide(s.ctx, chief, s.request(host, wish), Verdict{Approve: true, Note: "for the host's eyes", Recognition: Recognition{Distinct: true}})).Person
		must(s.Merge(s.ctx, root, first, second))

		var got []any
		for _, a := range must(s.Export(s.ctx, root, first)).Requests {
			got = append(got, a.Kind, a.Role.Reason, len(a.Decisions))
		}
		s.is("her requests", got, []any{RoleRegistration, "my thesis", 0, RoleApplication, "", 0})
		s.is("her host's", len(must(s.Export(s.ctx, root, hanna)).Requests), 0)
		check(s.Erase(s.ctx, root, first))
		s.is("requests after erasure", s.tables()[applications.Name], "[]")
	})
}
