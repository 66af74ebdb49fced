package registry

import "testing"

func TestAGuestsOwnFormNeedsAllThatAHostsDoes(t *testing.T) {
	s := newSite(t)
	s.refuses(errOf(s.AddGuest(s.ctx, s.host(), newGuest("Gina", lastOfMay))), "family name")
	for field, spoil := range map[string]func(*Registration){
		"family name":       func(in *Registration) { in.FamilyName = "" },
		"date of birth":     func(in *Registration) { in.BirthDate = "" },
		"own mail address":  func(in *Registration) { in.Mail = "" },
		"host's mail":       func(in *Registration) { in.HostAddress = "" },
		"name the unit":     func(in *Registration) { in.Unit = "" },
		"technical contact": func(in *Registration) { in.Contact = in.HostAddress },
		"a last day":        func(in *Registration) { in.Until = "" },
	} {
		in := registration("Gina Guest", "hanna.host@example.org")
		spoil(&in)
		s.refuses(s.RegisterGuest(s.ctx, in, desk), field)
	}
}

func TestAFormerMemberRegistersForAStayAhead(t *testing.T) {
	s := newSite(t)
	s.host()
	p, _ := s.leaver()
	s.on("2026-10-01")
	in := registration("Gina Guest", "hanna.host@example.org")
	in.From, in.Notify = "2026-10-10", Notify{Contact: true}
	done := must(s.Decide(s.ctx, s.actor(hanna), s.register(in), Verdict{Approve: true, Recognition: Recognition{Person: p.ID}}))
	s.is("her username", done.Username, gina)
	s.on("2026-10-09")
	s.fails(s.signIn(gina, goodPassword), ErrInactive)
	s.on("2026-10-10")
	s.fails(s.signIn(gina, goodPassword), nil)
	s.is("her rights", s.holdings(), "[[] []]")
	s.mails()
	s.is("who hears of the end", s.dailyMail("2026-12-01"), "[guest-ending lab@example.org]")
}

func TestSerialUsernamesCarryTheirYear(t *testing.T) {
	s := newSite(t)
	s.openDayGuests()
	s.host()
	var names []string
	for _, day := range []Date{"2026-12-31", "2027-01-01"} {
		s.on(day)
		names = append(names, must(s.AddBatch(s.ctx, s.actor(hanna), NewBatch{Count: 1, Until: day})).Slips[0].Username, must(s.dayPass(mobile)).Username)
	}
	s.is("usernames", names, "[kg2600001 tg2600001 kg2700001 tg2700001]")
}
