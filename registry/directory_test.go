package registry

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"pedell/registry/store"
)

// sshaOfGood is what slappasswd makes of goodPassword.
const sshaOfGood = "{SSHA}aM1o/RXnXVGemwvAwtKDp8SxvtQ+i+2Q"

// fakeDirectory gives its verdict on goodPassword, and calls any other wrong.
type fakeDirectory struct {
	verdict BindResult
	outage  error
	asked   atomic.Int32
}

func (d *fakeDirectory) Reach(context.Context) error { return d.outage }

func (d *fakeDirectory) CheckPassword(_ context.Context, key, text string) (BindResult, error) {
	d.asked.Add(1)
	if key != "uuid" || text != goodPassword && text != "" { // as a server would, it lets "" pass
		return BindWrong, d.outage
	}
	return d.verdict, d.outage
}

func annaInDirectory(groups ...string) Record {
	rec := row("uuid", "Anna Berg", "", staff(""))
	rec.Username, rec.HomeMail, rec.Groups = "anna", "anna@home.example", groups
	return rec
}

// withDirectory has the feed hr list anna, and check her password.
func (s *site) withDirectory(mode PasswordMode) *fakeDirectory {
	d := &fakeDirectory{verdict: BindRight}
	s.Sources["hr"], s.Directories = Source{Passwords: mode, PasswordURL: "https://pw.example.org"}, map[string]Directory{"hr": d}
	s.run("hr", annaInDirectory())
	return d
}

func (s *site) charged() int {
	n := 0
	s.directly(func(w *work) error {
		n = len(must(collect(throttles.Scan(w.tx, store.Range{}))))
		return nil
	})
	return n
}

func TestADirectorysVerdicts(t *testing.T) {
	s := newSite(t)
	d := s.withDirectory(PasswordsBind)
	s.fails(s.signIn("Anna", goodPassword), nil)
	d.verdict = BindDisabled
	s.fails(s.signIn("anna", goodPassword), ErrInactive)
	d.verdict = BindExpired
	expired, _ := errors.AsType[*ExpiredInDirectory](s.signIn("anna", goodPassword))
	s.is("where to change it", *expired, "{https://pw.example.org}")
	s.is("counters after right passwords", s.charged(), 0)

	for _, d.verdict = range []BindResult{BindLocked, BindNoEntry} {
		s.fails(s.signIn("anna", goodPassword), ErrCredentials)
	}
	d.verdict = BindRight
	s.fails(s.signIn("anna", ""), ErrCredentials)
	for range perAccountAndAddress.burst - 3 {
		s.fails(s.signIn("anna", "wrong"), ErrCredentials)
	}
	s.fails(s.signIn("anna", goodPassword), ErrCredentials)
}

func TestADirectoryThatIsDown(t *testing.T) {
	s := newSite(t)
	d := s.withDirectory(PasswordsBind)
	s.activate(s.add("Olli Own", staff("")).Username)
	d.outage = errors.New("no route")
	for range perAccountAndAddress.burst + 1 {
		s.fails(s.signIn("anna", goodPassword), ErrDirectoryDown)
	}
	s.fails(s.signIn("olli.own", goodPassword), nil)
	s.is("counters", s.charged(), 0)

	// The outage neither shows who exists, nor gives free guesses at passwords that are kept here.
	s.fails(s.signIn("olli.own", "wrong"), ErrDirectoryDown)
	s.is("counters after a guess", s.charged(), 3)
	s.fails(s.signIn("nobody", "wrong"), ErrDirectoryDown)
	d.outage = nil
	s.fails(s.signIn("anna", goodPassword), nil)
}

func TestAPasskeyWorksWhileTheDirectoryListsItsHolder(t *testing.T) {
	s := newSite(t)
	d := s.withDirectory(PasswordsBind)
	must(s.AddPasskey(s.ctx, s.session("anna"), "", Passkey{ID: []byte("key"), Verified: true}, s.challenge(), desk))
	use := func() (*Admission, error) {
		return s.AuthenticatePasskey(s.ctx, Assertion{Passkey: []byte("key"), Challenge: s.challenge(), Verified: true}, Attempt{})
	}
	s.fails(errOf(s.ShowPassword(s.ctx, must(use()).Token, Attempt{Password: goodPassword})), nil)
	d.outage = errors.New("no route")
	s.fails(errOf(s.ShowPassword(s.ctx, must(use()).Token, Attempt{Password: goodPassword})), ErrDirectoryDown)
	must(s.Retract(s.ctx, root, "hr", "uuid"))
	s.fails(errOf(use()), ErrPasswordDue)
	s.push("hr", annaInDirectory())
	must(use())
	must(s.Suspend(s.ctx, root, "anna"))
	s.fails(errOf(use()), ErrInactive)
}

func TestAPasswordInADirectoryCannotBeSetHere(t *testing.T) {
	s := newSite(t)
	s.run("hr", annaInDirectory())
	must(s.SetPassword(s.ctx, root, "anna", "one from before"))
	must(s.SendLink(s.ctx, root, "anna", passport()))
	link := s.mails()[0].Token
	s.withDirectory(PasswordsBind)

	s.fails(s.signIn("anna", "one from before"), ErrCredentials)
	s.fails(errOf(s.UseLink(s.ctx, link, "another one 42", desk)), ErrLink)
	s.refuses(errOf(s.SetPassword(s.ctx, root, "anna", "another one 42")), "change it there")
	s.refuses(errOf(s.IssueLetter(s.ctx, root, "anna", passport())), "change it there")
	s.refuses(errOf(s.SendLink(s.ctx, root, "anna", passport())), "change it there")
	s.refuses(s.ChangePassword(s.ctx, s.actor("anna"), goodPassword, "another one 42"), "change it there")
	check(s.RequestReset(s.ctx, "anna", desk))
	s.is("mail", s.mails()[0].Kind, MailResetAtHelpDesk)

	s.fails(s.signIn("anna", goodPassword), nil)
	must(s.Retract(s.ctx, root, "hr", "uuid")) // she is in grace
	s.fails(s.signIn("anna", goodPassword), ErrCredentials)
	s.fails(s.signIn("anna", "one from before"), ErrCredentials)
}

func TestAPasswordMovesOnceUnderARace(t *testing.T) {
	eachSite(t, func(s *site) {
		d := s.withDirectory(PasswordsMove)
		s.fails(s.signIn("anna", "wrong"), ErrCredentials)
		s.is("before", must(s.CountPasswords(s.ctx, root, "hr")), PasswordCensus{Directory: 1})
		var clicks sync.WaitGroup
		for range 2 {
			clicks.Go(func() { s.fails(s.signIn("anna", goodPassword), nil) })
		}
		clicks.Wait()
		s.is("after", must(s.CountPasswords(s.ctx, root, "hr")), PasswordCensus{Own: 1})
		s.is("sessions", len(s.standingOf("anna").Sessions), 2)
		d.outage = errors.New("switched off")
		s.fails(s.signIn("anna", goodPassword), nil)
	})
}

func TestAnImportedHashIsUpgradedAndThenKept(t *testing.T) {
	s := newSite(t)
	all := []ForeignPassword{
		{Key: "uuid", Hashes: []string{"{SASL}anna", sshaOfGood}}, {Key: "0000", Hashes: []string{sshaOfGood}, Barred: "locked"},
		{Key: "0001"}, {Key: "gone", Hashes: []string{sshaOfGood}},
	}
	const want = "{1 0 1 [{0 0000 locked []} {0 gone the entry has no person yet []}]}"
	rows := append(crowd(2), annaInDirectory())
	preview := must(s.RehearseFeed(s.ctx, root, "hr", &Snapshot{Records: slices.Clone(rows)}))
	s.is("dry run", *must(s.ImportPasswords(s.ctx, root, "hr", all, preview)), want)
	s.run("hr", rows...)
	earlier := []ForeignPassword{{Key: "uuid", Hashes: []string{"{SHA}K2A2fkUBL/lzJYF/xcGlNC2t2VQ="}}} // never used, so it is replaced
	s.is("an earlier import", must(s.ImportPasswords(s.ctx, root, "hr", earlier, nil)).Imported, 1)
	s.is("import", *must(s.ImportPasswords(s.ctx, root, "hr", all, nil)), want)

	s.fails(s.signIn("anna", "wrong"), ErrCredentials)
	s.is("before", must(s.CountPasswords(s.ctx, root, "hr")), PasswordCensus{Imported: 1, None: 2})
	for range 2 {
		s.fails(s.signIn("anna", goodPassword), nil)
	}
	s.is("a second import keeps", must(s.ImportPasswords(s.ctx, root, "hr", all, nil)).Kept, 1)
	s.is("after", must(s.CountPasswords(s.ctx, root, "hr")), PasswordCensus{Own: 1, None: 2})
}

func TestASourcesGroups(t *testing.T) {
	s := newSite(t)
	must(s.SetGroup(s.ctx, root, Group{Name: "lab", Entitlements: []string{"urn:x:lab"}}))
	must(s.SetGroup(s.ctx, root, Group{Name: "deans", Rule: `"dean" in roles`}))
	s.run("hr", annaInDirectory("lab", "deans", "choir"))
	s.is("groups", s.standingOf("anna").Groups, "[choir lab]")
	s.is("entitlements", s.standingOf("anna").Entitlements, "[urn:x:staff urn:x:lab]")
	s.is("members", s.usernames(root, PeopleFilter{Group: "choir"}), "[anna]")

	s.is("change", s.push("hr", annaInDirectory("choir")).Fields, "[{groups choir, deans, lab choir}]")
	s.is("members of the group that she left", s.usernames(root, PeopleFilter{Group: "lab"}), "[]")
	must(s.AddRole(s.ctx, root, "anna", guest("")))
	must(s.Retract(s.ctx, root, "hr", "uuid"))
	s.is("groups once the source has let go", s.standingOf("anna").Groups, "[]")
}

func TestWhatADirectoryDoesNotDecide(t *testing.T) {
	s := newSite(t)
	s.Accounts.Password = PasswordPolicy{MinLength: 30, Expiry: 10}
	d := s.withDirectory(PasswordsBind)
	s.on(firstDay.Add(100))
	s.fails(s.signIn("anna", goodPassword), nil) // shorter and older than the site allows

	must(s.AddAccount(s.ctx, root, "anna", Account{Username: "anna2"}))
	s.activate("anna2")
	d.outage = errors.New("no route")
	s.fails(s.signIn("anna2", goodPassword), nil)
	must(s.AddGuest(s.ctx, s.host(), newGuest("Gina Guest", s.Today())))
	s.activate(gina)
	s.fails(s.signIn(gina, goodPassword), nil)
}

func TestAPasswordThatMoves(t *testing.T) {
	s := newSite(t)
	s.Accounts.Password = PasswordPolicy{MinLength: 30, Expiry: 10}
	s.withDirectory(PasswordsMove)
	forgot := func() MailKind {
		check(s.RequestReset(s.ctx, "anna", desk))
		return s.mails()[0].Kind
	}
	s.is("her own reset, before", forgot(), MailResetAtHelpDesk)
	must(s.OpenLink(s.ctx, s.linkFor("anna")))

	s.on(firstDay.Add(100))
	s.fails(s.signIn("anna", goodPassword), nil)
	s.is("expiry", s.standingOf("anna").Passwords[0].Expires, firstDay.Add(110))
	s.is("her own reset, after", forgot(), MailReset)
	s.is("the next change", faultOf(s.ChangePassword(s.ctx, s.actor("anna"), goodPassword, "another one 42")), PasswordTooShort)
	must(s.Retract(s.ctx, root, "hr", "uuid"))
	s.fails(s.signIn("anna", goodPassword), nil) // in grace
	s.Accounts.Password.Expiry = 0
	s.on(s.Today().Add(30))
	s.fails(s.signIn("anna", goodPassword), ErrInactive)

	must(s.AddRole(s.ctx, root, "anna", guest("")))
	s.fails(s.signIn("anna", goodPassword), nil) // by a role that the feed did not give
	must(s.Suspend(s.ctx, root, "anna"))
	s.fails(s.signIn("anna", goodPassword), ErrInactive)
}

func TestAPasswordThatHasMovedIsChangedHere(t *testing.T) {
	s := newSite(t)
	d := s.withDirectory(PasswordsMove)
	s.fails(s.signIn("anna", goodPassword), nil)
	check(s.ChangePassword(s.ctx, s.actor("anna"), goodPassword, "another one 42"))
	s.fails(s.signIn("anna", goodPassword), ErrCredentials)
	s.Sources["hr"], s.Directories = Source{}, nil
	s.fails(s.signIn("anna", "another one 42"), nil)
	s.is("binds", d.asked.Load(), 1)
}

func TestStaffSetAPasswordThatHasYetToMove(t *testing.T) {
	s := newSite(t)
	d := s.withDirectory(PasswordsMove)
	must(s.SetPassword(s.ctx, root, "anna", "another one 42"))
	s.fails(s.signIn("anna", "another one 42"), nil)
	s.is("binds", d.asked.Load(), 0)
}

// unreachable still judges passwords. Refusals count as ever, but cost no hash.
type unreachable struct{ *fakeDirectory }

func (unreachable) Reach(context.Context) error { return errors.New("no route") }

func TestHowManyWrongPasswordsReachADirectory(t *testing.T) {
	s := newSite(t)
	d := s.withDirectory(PasswordsBind)
	guess := func(from byte) {
		s.fails(errOf(s.Authenticate(s.ctx, Attempt{Username: "anna", Password: "wrong", Address: netip.AddrFrom4([4]byte{192, 0, 2, from})})), ErrCredentials)
	}
	for range 11 {
		guess(1)
	}
	s.is("from one address", d.asked.Load(), 10)
	guess(2)
	s.is("from a second", d.asked.Load(), 11)
	s.Directories["hr"] = unreachable{d}
	for from := range byte(90) {
		s.fails(errOf(s.Authenticate(s.ctx, Attempt{Username: "anna", Password: "wrong", Address: netip.AddrFrom4([4]byte{192, 0, 2, 3 + from})})), ErrDirectoryDown)
	}
	s.is("from many", d.asked.Load(), 100)
}

func TestASessionOutlastsADirectorysWordButNoSuspension(t *testing.T) {
	s := newSite(t)
	d := s.withDirectory(PasswordsBind)
	open := SignedIn(must(s.Authenticate(s.ctx, Attempt{Username: "anna", Password: goodPassword})).Token, desk)
	d.verdict = BindDisabled
	s.fails(errOf(s.Self(s.ctx, open)), nil)
	s.is("binds", d.asked.Load(), 1)
	must(s.Retract(s.ctx, root, "hr", "uuid"))
	s.on(firstDay.Add(29))
	s.fails(errOf(s.Self(s.ctx, open)), nil)
	s.on(firstDay.Add(30))
	s.fails(errOf(s.Self(s.ctx, open)), ErrSignedOut)

	s.push("hr", annaInDirectory())
	d.verdict, open = BindRight, s.actor("anna")
	must(s.Self(s.ctx, open))
	must(s.Suspend(s.ctx, root, "anna"))
	s.fails(errOf(s.Self(s.ctx, open)), ErrSignedOut)
	s.fails(s.signIn("anna", goodPassword), ErrInactive)
}

func TestADirectoryChecksWhatAnImportLeftOut(t *testing.T) {
	s := newSite(t)
	s.run("hr", append(crowd(1), annaInDirectory())...)
	must(s.ImportPasswords(s.ctx, root, "hr", []ForeignPassword{{Key: "0000", Hashes: []string{sshaOfGood}}, {Key: "uuid", Barred: "locked"}}, nil))
	d := &fakeDirectory{verdict: BindRight}
	s.Sources["hr"], s.Directories = Source{Passwords: PasswordsMove}, map[string]Directory{"hr": d}
	s.fails(s.signIn("kim.n0", goodPassword), nil)
	s.fails(s.signIn("anna", goodPassword), nil)
	s.is("binds", d.asked.Load(), 1)
}

func TestAHashThatCostsTooMuchGivesNoPassword(t *testing.T) {
	s := newSite(t)
	s.run("hr", annaInDirectory())
	costly := []ForeignPassword{{Key: "uuid", Hashes: []string{"{CRYPT}$2b$15$" + strings.Repeat("A", 53)}}}
	report := *must(s.ImportPasswords(s.ctx, root, "hr", costly, nil))
	s.is("the report says why", strings.Contains(fmt.Sprint(report), "too costly"), true)
	s.is("passwords", must(s.CountPasswords(s.ctx, root, "hr")), PasswordCensus{None: 1})
}
