package registry

// The outcomes for guests and requests. Each member of staff is a host, though in their own units only.
const (
	hosting    = "ooo y-- yyyyyyy y-y- y-yy"
	seeGuests  = "ooo y-- yyyyyyy yyy- y-yy"
	changeStay = "ooo ?-- y--y?-- y-y- y-yy"
	forHanna   = "ooo --- y--y--- y-y- y---"
	central    = "ooo --- yy---y- yy--"
	frontDesks = "ooo --- yyyyy-- y-y-"
	nameDeputy = "ooo --- y------ y--- --y-"
	seeRequest = "ooo ??? y????y? yy?? y?yy"
)

func (s *scene) castHosts() {
	s.on(firstDay.Add(-100))
	former := s.member("Fred Former", Role{Kind: "staff", Unit: "physics", Until: firstDay.Add(-1)})
	s.on(firstDay)
	s.actors = append(s.actors, s.host(), former, s.member("Hedda Head", head("physics")), s.member("Dora Deputy", staff("history")))
	check(s.AddDeputy(s.ctx, root, "physics", "dora.deputy", ""))
	s.add("Nils Next", staff("physics"))
}

func (s *scene) setGuests() {
	host := s.actor(hanna)
	must(s.AddGuest(s.ctx, host, newGuest("Gina Guest", lastOfMay)))
	s.batch = must(s.AddBatch(s.ctx, host, NewBatch{Count: 1, Until: firstDay})).ID
	s.asked = s.request(host, roleWish("Rita Role"))
	s.SendsSMS, s.Guests.Day = true, DayRules{Countries: []string{"DE"}}.withDefaults()
	s.directly(func(w *work) error {
		check(dayCodes.Put(w.tx, &dayCode{
			Ticket: hashOf("ticket"), Code: keyedText(w.Secret, "day code", "ticket", "123456"), Number: w.Sealer.Seal([]byte(mobile)),
		}))
		return w.addThrowaway(w.newDossier(), "tg", Role{Kind: RoleDayGuest, From: firstDay, Until: firstDay}, nil, credential{})
	})
}

func hannasStay() Stay {
	return Stay{Host: hanna, Unit: "physics", Contact: "lab@example.org", Until: lastOfMay}
}

var guestAccess = []accessRow{
	{"Hosting", hosting, func(s *scene, by Actor) error { return errOf(s.Hosting(s.ctx, by)) }},
	{"KnownGuests", hosting, func(s *scene, by Actor) error { return errOf(s.KnownGuests(s.ctx, by, visitor("Gina Guest"))) }},
	{"Stays", seeGuests, func(s *scene, by Actor) error { return errOf(s.Stays(s.ctx, by, GuestFilter{}, Paging{})) }},
	{"Guest", "ooo ?-- yyyy?yy yyy- y-yy", func(s *scene, by Actor) error { return errOf(s.Guest(s.ctx, by, gina)) }},
	{"AddGuest", forHanna, func(s *scene, by Actor) error {
		return errOf(s.AddGuest(s.ctx, by, NewGuest{GuestData: visitor("Ola Other"), Stay: hannasStay()}))
	}},
	{"InviteGuest", forHanna, func(s *scene, by Actor) error {
		return errOf(s.InviteGuest(s.ctx, by, visitor("Ola Other"), hannasStay()))
	}},
	{"AddBatch", forHanna, func(s *scene, by Actor) error {
		return errOf(s.AddBatch(s.ctx, by, NewBatch{Host: hanna, Unit: "physics", Count: 1, Until: firstDay}))
	}},
	{"EndBatch", "ooo ?-- y??y??? y-y- y-yy", func(s *scene, by Actor) error { return errOf(s.EndBatch(s.ctx, by, s.batch)) }},
	{"RenewGuest", changeStay, func(s *scene, by Actor) error { return errOf(s.RenewGuest(s.ctx, by, gina, "")) }},
	{"EndGuest", changeStay, func(s *scene, by Actor) error { return errOf(s.EndGuest(s.ctx, by, gina, "")) }},
	{"ChangeGuest", changeStay, func(s *scene, by Actor) error { return errOf(s.ChangeGuest(s.ctx, by, gina, func(*GuestTerms) {})) }},
	{"HandOverGuest", changeStay, func(s *scene, by Actor) error { return errOf(s.HandOverGuest(s.ctx, by, gina, "nils.next", "")) }},
	{"WelcomeGuest", changeStay, func(s *scene, by Actor) error { return errOf(s.WelcomeGuest(s.ctx, by, gina, "")) }},
	{"SendDayCode", frontDesks, func(s *scene, by Actor) error { return errOf(s.SendDayCode(s.ctx, by, mobile, "")) }},
	{"AddDayGuest", frontDesks, func(s *scene, by Actor) error { return errOf(s.AddDayGuest(s.ctx, by, "ticket", "123456")) }},
	{"DayGuests", central, func(s *scene, by Actor) error { return errOf(s.DayGuests(s.ctx, by, DayGuestFilter{}, Paging{})) }},
	{"DayGuest", central, func(s *scene, by Actor) error { return errOf(s.DayGuest(s.ctx, by, "tg2600001")) }},

	{"RequestRole/for another", "ooo --- ------- y-y-", func(s *scene, by Actor) error {
		return errOf(s.RequestRole(s.ctx, by, "nils.next", roleWish("Ola Other")))
	}},
	{"Applications/inbox", "ooo yyy yyyyyyy yy-- yyyy", func(s *scene, by Actor) error { return errOf(s.Applications(s.ctx, by, TrayInbox, Paging{})) }},
	{"Applications/sent", ownSession, func(s *scene, by Actor) error { return errOf(s.Applications(s.ctx, by, TraySent, Paging{})) }},
	{"Applications/open", operations, func(s *scene, by Actor) error { return errOf(s.Applications(s.ctx, by, TrayOpen, Paging{})) }},
	{"Applications/all", operations, func(s *scene, by Actor) error { return errOf(s.Applications(s.ctx, by, TrayAll, Paging{})) }},
	{"Application", seeRequest, func(s *scene, by Actor) error { return errOf(s.Application(s.ctx, by, s.asked)) }},
	{"Decide", "ooo ??? y????-? y-?? -?yy", func(s *scene, by Actor) error { return errOf(s.Decide(s.ctx, by, s.asked, approve)) }},
	{"DeclineRegistrations", "ooo --- y------ y--- --yy", func(s *scene, by Actor) error { return errOf(s.DeclineRegistrations(s.ctx, by, Flood{}, "")) }},
	{"Withdraw", "ooo ??? y????-? y-?? y?--", func(s *scene, by Actor) error { return s.Withdraw(s.ctx, by, s.asked) }},
	{"Deputies", "ooo --- yyyy-yy yyy- --y-", func(s *scene, by Actor) error { return errOf(s.Deputies(s.ctx, by, "physics")) }},
	{"AddDeputy", nameDeputy, func(s *scene, by Actor) error { return s.AddDeputy(s.ctx, by, "physics", "nils.next", "") }},
	{"RemoveDeputy", nameDeputy, func(s *scene, by Actor) error { return s.RemoveDeputy(s.ctx, by, "physics", "dora.deputy") }},
}
