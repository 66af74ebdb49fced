package registry

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"pedell/attributes"
	"pedell/registry/store"
)

// The manual's rates are compared with these limits in [TestTheManualsRatesAreTheCodes].
func TestEachRateHoldsItsOperationAndThenAllowsOneMore(t *testing.T) {
	// Each case returns whom the rate counts, and a way to try for the nth time.
	type attempt func(n int) (allowed bool)
	letIn := func(s *site, err error) bool {
		if err != nil {
			s.breaks(err, RuleBusy)
		}
		return err == nil
	}
	const network = "2001:db8::/64"
	from := netip.MustParseAddr("2001:db8::7")
	name := func(n int) string { return fmt.Sprintf("N%d Guest", n) }
	invite := func(s *site, guest func(int) string) attempt {
		host := s.actor(hanna)
		return func(n int) bool {
			return letIn(s, errOf(s.InviteGuest(s.ctx, host, visitor(guest(n)), stayUntil(lastOfMay))))
		}
	}
	register := func(s *site, name func(int) string) attempt {
		s.withCommunities()
		return func(n int) bool { return letIn(s, s.RegisterMember(s.ctx, astro, applying(name(n)), from)) }
	}
	signIn := func(s *site) attempt {
		s.activate(hanna)
		admits := func(text string) bool {
			return errOf(s.Authenticate(s.ctx, Attempt{Username: hanna, Password: text, Address: from})) == nil
		}
		return func(int) bool {
			right := admits(goodPassword)
			return !admits("wrong") && right
		}
	}
	vic, vicsBox := func(int) string { return "Vic Visitor" }, mailbox(visitor("Vic Visitor").Mail)
	nameOf := func(s *site, by Actor) (name string) {
		check(s.do(s.ctx, by, oneself, func(w *work) error { name = w.by.name; return nil }))
		return name
	}
	reset := func(s *site) attempt {
		s.activate(hanna)
		s.mails()
		return func(int) bool {
			check(s.RequestReset(s.ctx, hanna, from))
			return len(s.mails()) == 1
		}
	}
	guessCode := func(s *site, code string) attempt {
		s.enrolApp(hanna)
		return func(int) bool {
			_, err := s.ShowCode(s.ctx, s.session(hanna), code, from)
			s.fails(err, ErrFactor)
			return !errors.Is(err, ErrGuessing)
		}
	}
	asGuest := func(s *site, name func(int) string) attempt {
		return func(n int) bool {
			return letIn(s, s.RegisterGuest(s.ctx, registration(name(n), "hanna.host@example.org"), from))
		}
	}
	forRole := func(s *site, name func(int) string) attempt {
		s.openRoleForm()
		return func(n int) bool { return letIn(s, s.RegisterForRole(s.ctx, roleWish(name(n)), from)) }
	}
	askForRole := func(s *site, name func(int) string) attempt {
		s.tweakRole("guest", func(k *RoleKind) { k.Requestable = true })
		return func(n int) bool { return letIn(s, errOf(s.RequestRole(s.ctx, s.actor(hanna), "", roleWish(name(n))))) }
	}
	addBatch := func(s *site, by Actor) attempt {
		return func(int) bool { return letIn(s, errOf(s.AddBatch(s.ctx, by, NewBatch{Count: 1, Until: firstDay}))) }
	}
	join := func(s *site, nth func(int) (by Actor, institution string)) attempt {
		s.withCommunities()
		return func(n int) bool {
			by, institution := nth(n)
			return letIn(s, errOf(s.JoinCommunity(s.ctx, by, astro, MemberRegistration{Institution: institution, Terms: 1})))
		}
	}
	welcome := func(s *site) (string, attempt) {
		s.withCommunities()
		contact := s.inOffice("Cora Contact", astro, "bonn")
		s.enrolled("Mia Member", astro, "bonn")
		return nameOf(s, contact), func(int) bool { return letIn(s, s.WelcomeAgain(s.ctx, contact, astro, mia)) }
	}
	beginDevice := func(s *site) attempt {
		return func(int) bool {
			_, _, err := s.BeginDevice(s.ctx, "app", Asked{}, from)
			return err == nil
		}
	}
	for _, c := range []struct {
		rate    limit
		prepare func(*site) (string, attempt)
	}{
		{perAccount, func(s *site) (string, attempt) { return hanna, signIn(s) }},
		{perAddress, func(s *site) (string, attempt) { return network, signIn(s) }},
		{resetsPerAddress, func(s *site) (string, attempt) { return network, reset(s) }},
		{invitationsPerHost, func(s *site) (string, attempt) { return s.person(hanna).ID, invite(s, name) }},
		{invitationsPerGuest, func(s *site) (string, attempt) { return vicsBox, invite(s, vic) }},
		{searchesPerHost, func(s *site) (string, attempt) {
			host := s.actor(hanna)
			return nameOf(s, host), func(n int) bool { return letIn(s, errOf(s.KnownGuests(s.ctx, host, visitor(name(n))))) }
		}},
		{serviceRequestsPerOwner, func(s *site) (string, attempt) {
			return s.person(hanna).ID, func(n int) bool { return letIn(s, errOf(s.ask(hanna, clientSpec(fmt.Sprint("app", n))))) }
		}},
		{fetchesPerOwner, func(s *site) (string, attempt) {
			return s.person(hanna).ID, func(int) bool { return letIn(s, s.MayFetchMetadata(s.ctx, s.actor(hanna))) }
		}},
		{applicationsPerAddress, func(s *site) (string, attempt) { return network, register(s, name) }},
		{applicationsPerSite, func(s *site) (string, attempt) { return "", register(s, name) }},
		{devicesPerAddress, func(s *site) (string, attempt) { return network, beginDevice(s) }},
		{devicesPerClient, func(s *site) (string, attempt) { return "app", beginDevice(s) }},
		{userCodesPerAddress, func(s *site) (string, attempt) {
			return network, func(int) bool { return errors.Is(errOf(s.FindDevice(s.ctx, "BCDFGHJK", from)), ErrUserCode) }
		}},
		{perAccountAndAddress, func(s *site) (string, attempt) { return network + " " + hanna, signIn(s) }},
		{totpPerPerson, func(s *site) (string, attempt) { return s.person(hanna).ID, guessCode(s, "12345x") }},
		{recoveryPerPerson, func(s *site) (string, attempt) { return s.person(hanna).ID, guessCode(s, "a recovery code") }},
		{resetsPerPerson, func(s *site) (string, attempt) { return s.person(hanna).ID, reset(s) }},
		{registrationsPerAddress, func(s *site) (string, attempt) { return network, asGuest(s, name) }},
		{registrationsPerAddress, func(s *site) (string, attempt) { return network, forRole(s, name) }},
		{registrationsPerSite, func(s *site) (string, attempt) { return "", asGuest(s, name) }},
		{registrationsPerSite, func(s *site) (string, attempt) { return "", forRole(s, name) }},
		{mailsPerOutsider, func(s *site) (string, attempt) { return vicsBox, asGuest(s, vic) }},
		{mailsPerOutsider, func(s *site) (string, attempt) { return vicsBox, forRole(s, vic) }},
		{mailsPerOutsider, func(s *site) (string, attempt) { return vicsBox, register(s, vic) }},
		{registrationsPerHost, func(s *site) (string, attempt) {
			host := s.actor(hanna)
			return s.person(hanna).ID, func(n int) bool {
				before := len(s.inbox(host))
				s.register(registration(name(n), "hanna.host@example.org"))
				return len(s.inbox(host)) > before
			}
		}},
		{registrationsPerUnit, func(s *site) (string, attempt) {
			s.openRoleForm()
			return "physics", func(n int) bool { return letIn(s, s.arrival(fmt.Sprintf("rita@d%d.example", n), "physics", n)) }
		}},
		{invitationsPerHost, func(s *site) (string, attempt) { return s.person(hanna).ID, askForRole(s, name) }},
		{invitationsPerGuest, func(s *site) (string, attempt) {
			s.Requests.Countersign = true
			return vicsBox, askForRole(s, vic)
		}},
		{batchesPerActor, func(s *site) (string, attempt) { return nameOf(s, s.actor(hanna)), addBatch(s, s.actor(hanna)) }},
		{applicationsPerActor, func(s *site) (string, attempt) {
			by := s.actor(hanna)
			return nameOf(s, by), join(s, func(n int) (Actor, string) { return by, []string{"bonn", "turku"}[min(n, 1)] })
		}},
		{applicationsPerOffice, func(s *site) (string, attempt) {
			return Office{astro, "bonn"}.audience(), join(s, func(n int) (Actor, string) { return s.member(name(n), staff("")), "bonn" })
		}},
		{applicationsPerOfficeAndFrom, func(s *site) (string, attempt) {
			s.withCommunities()
			return store.Key(Office{astro, "bonn"}.audience(), keyedText(s.Secret, "registration", network)), func(n int) bool {
				s.mails()
				check(s.RegisterMember(s.ctx, astro, applying(name(n)), from))
				return letIn(s, errOf(s.ConfirmAddress(s.ctx, s.mails()[0].Token, from)))
			}
		}},
		{applicationsPerManager, func(s *site) (string, attempt) {
			s.withCommunities()
			manager := s.inOffice("Max Manager", astro, "")
			return nameOf(s, manager), func(n int) bool {
				return letIn(s, errOf(s.AddInstitution(s.ctx, manager, astro, Institution{Identity: Identity{Name: name(n)}})))
			}
		}},
		{welcomesPerOfficer, func(s *site) (string, attempt) { return welcome(s) }},
		{welcomesPerAddress, func(s *site) (string, attempt) {
			_, try := welcome(s)
			return store.Key(astro, "bonn", mailbox(outsider("Mia Member").Mail)), try
		}},
		{uploadsPerRequest, func(s *site) (string, attempt) {
			s.withCommunities()
			id, link := s.applied("Mia Member")
			return id, func(int) bool { return letIn(s, s.AttachEvidenceByLink(s.ctx, link, pdf, from)) }
		}},
		{queriesPerService, func(s *site) (string, attempt) {
			return wiki, func(int) bool {
				return errors.Is(errOf(s.AnswerQuery(s.ctx, Query{Service: attributes.Service{ID: wiki}, Identifier: "x"})), ErrUnknownIdentifier)
			}
		}},
	} {
		rate := c.rate
		t.Run(rate.name, func(t *testing.T) {
			s := newSite(t)
			s.host()
			counted, try := c.prepare(s)
			s.directly(func(w *work) error {
				allButOne := w.tx.Now().Add(time.Duration(rate.burst-1) * rate.period)
				return throttles.Put(w.tx, &throttle{w.counter(rate, counted).key, allButOne})
			})
			s.is("the last of the burst, and the next", []bool{try(0), try(1)}, "[true false]")
			s.clock.pass(rate.period - time.Millisecond)
			s.is("just before a period has passed", try(2), false)
			s.clock.pass(time.Millisecond)
			s.is("a period later", []bool{try(3), try(4)}, "[true false]")
		})
	}
}

func TestAnOperatorsBatchesAreNotCounted(t *testing.T) {
	s := newSite(t)
	s.host()
	for range 31 {
		s.directly(func(w *work) error { return w.admitBatch(NewBatch{Host: hanna, Count: 1, Until: firstDay}) })
	}
}

func TestA64IsOneAddress(t *testing.T) {
	s := newSite(t)
	s.openDayGuests()
	s.Guests.Day.PerAddress = 1
	s.activate(s.add("Anna Aa", staff("")).Username)
	try := func(text string, from netip.Addr) error {
		return errOf(s.Authenticate(s.ctx, Attempt{Username: "anna.aa", Password: text, Address: from}))
	}
	first, same, next := netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("2001:db8::ffff:0:0:1"), netip.MustParseAddr("2001:db8:0:1::1")
	for range 10 {
		s.fails(try("guess", first), ErrCredentials)
	}
	s.is("the right password", []bool{try(goodPassword, same) == nil, try(goodPassword, next) == nil}, "[false true]")
	for _, from := range []netip.Addr{first, same, next} {
		_, _, err := s.RequestDayCode(s.ctx, mobile, "", from)
		s.is("a day code for "+from.String(), err == nil, from != same)
	}
}

func TestWrongRecoveryCodesAreMailedToThePerson(t *testing.T) {
	s := newSite(t)
	s.host()
	s.enrolApp(hanna)
	session := s.session(hanna)
	s.mails()
	for range 11 {
		s.fails(errOf(s.ShowCode(s.ctx, session, "a recovery code", desk)), ErrFactor)
	}
	s.is("mails", slices.Contains(s.sent(), "wrong-codes hanna.host@example.org"), true)
}
