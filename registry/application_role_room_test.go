package registry

import (
	"fmt"
	"net/netip"
	"testing"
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
	for i := range maxWaitingPerDomain {
		check(s.arrival(fmt.Sprintf("x@n%d.flood.example", i), "physics", i/maxWaitingPerNetwork))
	}
	s.breaks(s.arrival("x@other.example", "history", 0), RuleBusy)
	s.breaks(s.arrival("y@Flood.example", "history", 9), RuleBusy)
	check(s.arrival("x@noflood.example", "physics", 9))

	s.holdProofs(crowdedProofs - maxWaitingPerDomain - 2)
	check(s.arrival("last@other.example", "physics", 10))
	s.breaks(s.arrival("late@other.example", "physics", 11), RuleBusy)
	for i := range maxWaitingWhenCrowded - 1 {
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
			s.refuses(errOf(s.DeclineRegistrations(s.ctx, chief, typed, "")), "not a domain")
		}
		s.is("by the head of physics", must(s.DeclineRegistrations(s.ctx, chief, "@Flood.example", "No")), Declined{2})
		told := map[string]string{}
		for _, m := range s.mails() {
			told[m.To] = string(m.Kind) + " " + m.Reason
		}
		s.is("mails", told, map[string]string{"a@flood.example": "request-declined No", "b@sub.flood.example": "request-declined No"})
		check(s.arrival("e@noflood.example", "physics", 2))

		s.is("all the rest", must(s.DeclineRegistrations(s.ctx, root, "", "")), Declined{3})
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
		wish.Details.HomeMail = "HannaHost+rita@example.org"
		s.breaks(errOf(s.RequestRole(s.ctx, host, "", wish)), RuleOwn)
	}
	wish.Details.HomeMail = s.person("hedda.head").Mail
	s.breaks(errOf(s.Decide(s.ctx, chief, s.request(host, wish), approve)), RuleOwn)

	s.tweakRole("guest", func(k *RoleKind) { k.RequestDomains = []string{"partner.example"} })
	for _, wish.Details.HomeMail = range []string{"", "rita@nopartner.example", "partner.example@elsewhere.example"} {
		s.breaks(errOf(s.RequestRole(s.ctx, host, "", wish)), RuleMailDomain)
		s.breaks(s.RegisterForRole(s.ctx, wish, desk), RuleMailDomain)
	}
	for _, wish.Details.HomeMail = range []string{"rita@Partner.example", "rita@lab.partner.example"} {
		must(s.RequestRole(s.ctx, host, "", wish))
	}
}
