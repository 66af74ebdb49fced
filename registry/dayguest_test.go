package registry

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"pedell/attributes"
)

const mobile = "+4915123456789"

func (s *site) openDayGuests() {
	config := testConfig()
	config.SendsSMS, config.Guests.Day = true, DayRules{Countries: []string{"DE", "IT"}, Entitlement: wifi}
	s.Config = config.withGuests()
}

func (s *site) dayCode(number string) (DayTicket, string) {
	ticket, _, err := s.RequestDayCode(s.ctx, number, "de", desk)
	check(err)
	parcel := must(s.TakeSMS(s.ctx, 1))[0]
	check(s.Settle(s.ctx, parcel.ID, nil))
	return ticket, parcel.Content.Code
}

func (s *site) dayPass(number string) (*DayPass, error) {
	ticket, code := s.dayCode(number)
	return s.RedeemDayCode(s.ctx, ticket, code, desk)
}

func TestADayGuestHasOneAccountADayAndOnlyTheWiFi(t *testing.T) {
	s := newSite(t)
	s.openDayGuests()
	first, second := must(s.dayPass("0151 23456789")), must(s.dayPass("+49 151 234 567 89"))
	s.is("usernames", []string{first.Username, second.Username}, "[tg2600001 tg2600001]")
	s.fails(s.signIn(first.Username, first.Password), ErrCredentials)
	s.fails(s.signIn(first.Username, second.Password), ErrInactive)
	s.fails(errOf(s.Rights(s.ctx, s.actor(first.Username))), ErrSignedOut)
	s.clock.set(firstDay.Add(1), -time.Second)
	facts := s.factsAt(first.Username, wiki)
	s.is("facts", []any{facts.Affiliations, facts.Stored[attributes.Entitlement], facts.Mail, facts.OnlyServices != nil}, "[[] [urn:x:wifi]  true]")
	s.clock.pass(time.Second)
	s.is("after midnight", []any{s.standingOf(first.Username).Entitlements, must(s.dayPass(mobile)).Username}, "[[] tg2600002]")

	must(s.dayPass("+39 312 345 6789"))
	count := func(f DayGuestFilter) int { return len(must(s.DayGuests(s.ctx, root, f, Paging{})).Items) }
	s.is("listed", []int{count(DayGuestFilter{}), count(DayGuestFilter{Day: firstDay}), count(DayGuestFilter{Number: "015123456789"})}, "[3 1 2]")
	must(s.EndRole(s.ctx, root, "tg2600003", RoleDayGuest, ""))
	s.breaks(errOf(s.dayPass("+39 312 345 6789")), RuleBlocked)
	must(s.Suspend(s.ctx, root, first.Username))
	s.breaks(errOf(s.dayPass(mobile)), RuleBlocked)

	s.dailyMail(firstDay.Add(7))
	s.is("the number, a week later", must(s.DayGuest(s.ctx, root, first.Username)).Number, mobile)
	s.dailyMail(firstDay.Add(9))
	s.is("the number, after that", strings.Contains(s.contents(), mobile), false)
}

func TestADayGuestIsErasedAfterTheRolesRetention(t *testing.T) {
	for setting, days := range map[Days]Days{0: 7, 2: 2} {
		t.Run(fmt.Sprint(days), func(t *testing.T) {
			s := newSite(t)
			s.openDayGuests()
			s.tweakRole(RoleDayGuest, func(k *RoleKind) { k.Retention = setting })
			s.Config = s.withGuests()
			username := must(s.dayPass(mobile)).Username
			s.dailyMail(firstDay.Add(days))
			s.fails(errOf(s.DayGuest(s.ctx, root, username)), nil)
			s.dailyMail(firstDay.Add(days + 1))
			s.fails(errOf(s.DayGuest(s.ctx, root, username)), ErrNotFound)
			s.is("the next serial number", must(s.dayPass(mobile)).Username, "tg2600002")
		})
	}
}

func TestACodeIsShortLivedHardToGuessAndSpentOnce(t *testing.T) {
	eachSite(t, func(s *site) {
		s.openDayGuests()
		ticket, code := s.dayCode(mobile)
		redeem := func(code string) error { return errOf(s.RedeemDayCode(s.ctx, ticket, code, desk)) }
		for _, secret := range []string{string(ticket), `"` + code + `"`, mobile} {
			s.is("stored in plain", strings.Contains(s.contents(), secret), false)
		}
		s.breaks(redeem("12"), RuleWrongCode, 3)
		s.breaks(redeem("wrong1"), RuleWrongCode, 2)
		s.breaks(redeem("wrong2"), RuleWrongCode, 1)
		s.fails(redeem("wrong3"), ErrLink)
		s.fails(redeem(code), ErrLink)

		ticket, code = s.dayCode(mobile)
		s.clock.pass(10 * time.Minute)
		s.fails(redeem(code), ErrLink)

		ticket, code = s.dayCode(mobile)
		s.clock.pass(10*time.Minute - time.Second)
		s.is("uses", together(3, func(int) error { return redeem(code[:3] + " " + code[3:]) }), 1)
	})
}

func TestLimitsOnCodes(t *testing.T) {
	s := newSite(t)
	ask := func(number string, from netip.Addr) error {
		_, _, err := s.RequestDayCode(s.ctx, number, "", from)
		return err
	}
	s.fails(ask(mobile, desk), ErrNotFound)
	s.openDayGuests()
	s.Guests.Day.PerAddress, s.Guests.Day.PerDay = 4, 5
	s.breaks(ask("030 123456", desk), RuleMobile)
	s.breaks(ask("+44 7400 123456", desk), RuleCountry)
	for _, day := range []Date{firstDay, firstDay.Add(1)} {
		s.clock.set(day, 0)
		for i := range 3 {
			check(ask(fmt.Sprintf("0151%s23456789", strings.Repeat(" ", i)), desk))
		}
		s.clock.pass(24*time.Hour - time.Second)
		s.breaks(ask(mobile, desk), RuleCodes, 3)
		check(ask("0170 1111111", desk))
		s.breaks(ask("0170 2222222", desk), RuleBusy)
		check(ask("0170 2222222", desk.Next()))
		s.breaks(ask("0170 3333333", desk.Next()), RuleBusy)
	}
	s.is("messages that are still of use", len(must(s.TakeSMS(s.ctx, 100))), 2)
}

func TestADeskAndAPortalAreNotLimitedByAddress(t *testing.T) {
	s := newSite(t)
	s.openDayGuests()
	s.Guests.Day.PerAddress, s.Guests.Day.PerDay = 1, 5
	portal := Bearer(must(s.AddToken(s.ctx, root, Token{Name: "portal", DayGuests: true})).Secret, desk)
	s.dayCode(mobile) // uses up the address
	for i, by := range []Actor{root, root, portal, portal} {
		must(s.SendDayCode(s.ctx, by, fmt.Sprint("0170 111111", i), ""))
	}
	s.breaks(errOf(s.SendDayCode(s.ctx, portal, "0170 2222222", "")), RuleBusy) // the site's limit holds
}
