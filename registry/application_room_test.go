package registry

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"
)

// arrival registers the address for the role guest at a unit, and confirms it from the network with this number.
func (s *site) arrival(address, unit string, network int) error {
	wish := roleWish("Rita Role")
	wish.Details.HomeMail, wish.Role.Unit = address, unit
	from := netip.AddrFrom4([4]byte{198, 51, 100, byte(network)})
	return s.FollowRoleLink(s.ctx, s.registerForRole(wish, from).Token, signed, from)
}

// holdProofs takes up room, as the documents of other requests do.
func (s *site) holdProofs(count int) {
	s.directly(func(w *work) error {
		for range count {
			check(evidence.Put(w.tx, &storedEvidence{Request: shortID(), Expires: w.tx.Now().AddDate(0, 0, 1)}))
		}
		return nil
	})
}

func TestNoOneSenderUsesUpTheRoomForRegistrations(t *testing.T) {
	s := newSite(t)
	s.tweakRole("guest", func(k *RoleKind) { k.RegisterAt = []string{"physics", "history"} })
	for i := range roleProofShare.domain {
		check(s.arrival(fmt.Sprintf("x@n%d.flood.example", i), "physics", i/roleProofShare.sender))
	}
	s.breaks(s.arrival("x@other.example", "history", 0), RuleBusy)
	s.breaks(s.arrival("y@Flood.example", "history", 9), RuleBusy)
	check(s.arrival("x@noflood.example", "physics", 9))

	s.holdProofs(crowdedProofs - roleProofShare.domain - 2)
	check(s.arrival("last@other.example", "physics", 10))
	s.breaks(s.arrival("late@other.example", "physics", 11), RuleBusy)
	for i := range maxProofsWhenCrowded - 1 {
		check(s.arrival(fmt.Sprintf("h%d@other.example", i), "history", 12))
	}
	check(s.arrival("fifth@other.example", "history", 13))
	s.breaks(s.arrival("sixth@other.example", "history", 14), RuleBusy)
}

func TestAFloodOfRegistrationsIsDeclinedAtOnce(t *testing.T) {
	eachSite(t, func(s *site) {
		chief, host := s.openRoleForm(), s.host()
		s.tweakRole("guest", func(k *RoleKind) { k.RegisterAt = []string{"physics", "history"} })
		for address, unit := range map[string]string{
			"a@flood.example": "physics", "b@sub.flood.example": "physics", "c@noflood.example": "physics", "d@flood.example": "history",
		} {
			check(s.arrival(address, unit, 1))
		}
		s.request(host, roleWish("Ola Other"))
		s.directly(func(w *work) error {
			for must(charge(w.tx, []counter{w.counter(registrationsPerUnit, "physics")})) {
			}
			return nil
		})
		s.breaks(s.arrival("e@noflood.example", "physics", 2), RuleBusy)

		s.mails()
		for _, typed := range []string{"a@b", "@", " "} {
			s.refuses(errOf(s.DeclineRegistrations(s.ctx, chief, Flood{Domain: typed}, "")), "not a domain")
		}
		s.is("by the head of physics", must(s.DeclineRegistrations(s.ctx, chief, Flood{Domain: "@Flood.example"}, "No")), Declined{2})
		told := map[string]string{}
		for _, m := range s.mails() {
			told[m.To] = string(m.Kind) + " " + m.Reason
		}
		s.is("mails", told, map[string]string{"a@flood.example": "request-declined No", "b@sub.flood.example": "request-declined No"})
		check(s.arrival("e@noflood.example", "physics", 2))

		s.is("all the rest", must(s.DeclineRegistrations(s.ctx, root, Flood{}, "")), Declined{3})
		s.is("proofs", s.tables()[evidence.Name], "[]")
		s.is("the host's request", len(s.inbox(chief)), 1)
	})
}

func TestTheAddressInARequestIsNeitherTheRequestersNorTheDeciders(t *testing.T) {
	s := newSite(t)
	host, chief := s.host(), s.openRoleForm()
	s.tweakRole("guest", func(k *RoleKind) { k.Requestable = true })
	wish := roleWish("Rita Role")
	for _, s.Requests.Countersign = range []bool{true, false} {
		for _, wish.Details.HomeMail = range []string{"HannaHost+rita@example.org", "hanna@home.example"} {
			s.breaks(errOf(s.RequestRole(s.ctx, host, "", wish)), RuleOwn)
		}
	}
	for _, wish.Details.HomeMail = range []string{"hedda.head@example.org", "hedda@home.example"} {
		s.breaks(errOf(s.Decide(s.ctx, chief, s.request(host, wish), approve)), RuleOwn)
	}

	s.tweakRole("guest", func(k *RoleKind) { k.RequestDomains = []string{"partner.example"} })
	for _, wish.Details.HomeMail = range []string{"", "rita@nopartner.example", "partner.example@elsewhere.example"} {
		s.breaks(errOf(s.RequestRole(s.ctx, host, "", wish)), RuleMailDomain)
		s.breaks(s.RegisterForRole(s.ctx, wish, desk), RuleMailDomain)
	}
	for _, wish.Details.HomeMail = range []string{"rita@Partner.example", "rita@lab.partner.example"} {
		must(s.RequestRole(s.ctx, host, "", wish))
	}
}

// joining registers the address with astro through an institution, and confirms it from the network with this number.
func (s *site) joining(address, institution string, network int) (LinkToken, error) {
	in, from := applying("Mia Member"), netip.AddrFrom4([4]byte{198, 51, 100, byte(network)})
	in.Mail, in.Institution = address, institution
	s.mails()
	check(s.RegisterMember(s.ctx, astro, in, from))
	return s.ConfirmAddress(s.ctx, s.mails()[0].Token, from)
}

// copies lets more of the only request that there is wait, each changed by edit.
func (s *site) copies(count int, edit func(i int, a *storedApplication)) {
	s.directly(func(w *work) error {
		first := must(w.openRequests(Office{astro, "bonn"}))[0]
		for i := range count {
			a := *first
			a.ID, a.Watch = shortID(), ""
			edit(i, &a)
			check(applications.Put(w.tx, &a))
			if a.hasEvidence() {
				check(w.keepEvidence(&a, pdf))
			}
		}
		return nil
	})
}

func TestNoOneSenderUsesUpACommunitysRoomForProofs(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	prove := func(address, institution string, network int) error {
		return s.AttachEvidenceByLink(s.ctx, must(s.joining(address, institution, network)), pdf, desk)
	}
	first := must(s.joining("a@flood.ac.uk", "bonn", 1))
	check(s.AttachEvidenceByLink(s.ctx, first, pdf, desk))
	s.copies(memberProofShare.domain-1, func(i int, a *storedApplication) {
		if i+1 >= memberProofShare.sender {
			a.Network = "another"
		}
	})
	s.breaks(prove("b@other.example", "turku", 1), RuleBusy)
	s.breaks(prove("c@sub.flood.ac.uk", "turku", 2), RuleBusy)
	check(prove("d@other.ac.uk", "turku", 2))
	check(s.AttachEvidenceByLink(s.ctx, first, pdf, desk)) // in the place of the earlier one

	own := s.member("Olga Own", staff("physics"))
	hold := func(count int) {
		s.directly(func(w *work) error {
			for range count {
				check(evidence.Put(w.tx, &storedEvidence{Community: astro, Request: shortID(), Expires: w.tx.Now().Add(time.Hour)}))
			}
			return nil
		})
	}
	hold(crowdedProofs - memberProofShare.domain - 1)
	s.breaks(prove("e@other.example", "bonn", 3), RuleBusy)
	check(prove("f@other.example", "turku", 3))
	hold(maxStrangersProofs - crowdedProofs - 1)
	s.breaks(prove("g@other.example", "turku", 4), RuleBusy)
	check(s.AttachEvidence(s.ctx, own, must(s.JoinCommunity(s.ctx, own, astro, applying(""))).ID, pdf))
}

func TestNoOneSenderUsesUpAnOffice(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	must(s.joining("a@flood.example", "bonn", 1))
	s.copies(officeShare.domain-1, func(i int, a *storedApplication) {
		if i+1 >= officeShare.sender {
			a.Network = "another"
		}
	})
	s.breaks(errOf(s.joining("b@other.example", "bonn", 1)), RuleBusy)
	s.breaks(errOf(s.joining("c@flood.example", "bonn", 2)), RuleBusy)
	must(s.joining("d@other.example", "bonn", 2))

	// Requests that are withdrawn at once take no room, but count against the office's rate.
	must(s.joining("e@flood.example", "turku", 1))
	s.directly(func(w *work) error {
		a := must(w.openRequests(Office{astro, "turku"}))[0]
		for must(charge(w.tx, w.deciderRates(&a.Application, a.Network))) {
		}
		return nil
	})
	s.breaks(errOf(s.joining("f@other.example", "turku", 1)), RuleBusy)
	must(s.joining("g@other.example", "turku", 2))
}

func TestAFloodAtACommunityIsDeclinedAtOnce(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	contact, stranger := s.inOffice("Cora Contact", astro, "bonn"), s.inOffice("Mona Music", music, "")
	for address, institution := range map[string]string{"a@flood.example": "bonn", "b@other.example": "bonn", "c@flood.example": "turku"} {
		check(s.AttachEvidenceByLink(s.ctx, must(s.joining(address, institution, 1)), pdf, desk))
	}
	must(s.JoinCommunity(s.ctx, s.member("Olga Own", staff("physics")), astro, applying("")))
	check(s.RegisterMember(s.ctx, astro, applying("Una Unproven"), desk))
	decline := func(by Actor, f Flood) int { return must(s.DeclineRegistrations(s.ctx, by, f, "")).Requests }
	token := func(community string) Actor {
		return Bearer(must(s.AddToken(s.ctx, root, Token{Name: community, Community: community})).Secret, desk)
	}

	s.is("by another community's manager", decline(stranger, Flood{Community: astro}), 0)
	s.fails(errOf(s.DeclineRegistrations(s.ctx, token(music), Flood{Community: astro}, "")), ErrForbidden)
	s.is("by an operator who names none, or another", []int{decline(root, Flood{}), decline(root, Flood{Community: music})}, []int{0, 0})
	s.fails(errOf(s.DeclineRegistrations(s.ctx, root, Flood{Community: "astor"}, "")), ErrNotFound)
	s.is("networks on record", strings.Count(s.tables()[applications.Name], `"network":`), 3)
	s.is("by the contact", decline(contact, Flood{Domain: "flood.example"}), 1)
	s.is("by its token", decline(token(astro), Flood{Community: astro, Domain: "other.example"}), 1)
	s.is("the rest", decline(root, Flood{Community: astro}), 1)
	s.is("what someone with an account asked", len(s.inbox(contact)), 1)
	s.is("networks and proofs left", []any{strings.Count(s.tables()[applications.Name], `"network":`), s.tables()[evidence.Name]}, "[0 []]")
}

func TestBaseDomain(t *testing.T) {
	for address, want := range map[string]string{
		"a@Mail.Uni.example": "uni.example", "a@x.uni.ac.uk": "uni.ac.uk", "a@uni.ac.at": "uni.ac.at", "a@mine.dyndns.org": "dyndns.org",
		"a@ac.uk": "ac.uk", "a@localhost": "localhost", "": "",
	} {
		if got := baseDomain(address); got != want {
			t.Errorf("%q: got %q, want %q", address, got, want)
		}
	}
}
