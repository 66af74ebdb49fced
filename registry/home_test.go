package registry

import (
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"pedell/attributes"
)

const uni = "https://idp.uni.example/idp"

// claim is a fresh answer with a subject-id.
func (s *site) claim(subject string, entitlements ...string) HomeClaim {
	return HomeClaim{
		HomeIdentity: HomeIdentity{uni, "Uni", []HomeIdentifier{{attributes.SubjectID, subject}}},
		Request:      Challenge{[]byte(rand.Text()), s.clock.now().Add(time.Hour)},
		Method:       MethodHomePassword, Authenticated: s.clock.now(), Entitlements: entitlements,
	}
}

// plantLink stores a link whose id is its subject, whatever the rules say.
func (s *site) plantLink(who, subject string) {
	s.directly(func(w *work) error {
		return homeLinks.Put(w.tx, &storedHomeLink{HomeLink{ID: subject, HomeIdentity: s.claim(subject).HomeIdentity}, must(w.find(who)).ID})
	})
}

// withHomes has the guests gina, who has linked gina@uni.example, and gil. Neither has a password.
func withHomes(t *testing.T) *site {
	s := newSite(t)
	s.Home = HomeRules{Sources: []string{"federation"}}
	host := s.host()
	must(s.AddGuest(s.ctx, host, newGuest("Gina Guest", lastOfMay)))
	check(s.LinkHome(s.ctx, s.actor(gina), s.claim("gina@uni.example")))
	must(s.AddGuest(s.ctx, host, newGuest("Gil Other", lastOfMay)))
	return s
}

func (s *site) arrive(claim HomeClaim) (*Admission, error) {
	return s.AuthenticateHome(s.ctx, claim, Attempt{Address: desk})
}

func TestALinkOpensOnlyItsOwnAccountOnce(t *testing.T) {
	s := withHomes(t)
	claim := s.claim("GINA@Uni.Example")
	s.is("who arrives", must(s.arrive(claim)).Session.Person, s.person(gina).ID)

	before := s.contents()
	s.fails(errOf(s.arrive(claim)), ErrHomeSpent)
	elsewhere, otherKind := s.claim("gina@uni.example"), s.claim("gina@uni.example")
	elsewhere.Provider, otherKind.Identifiers[0].Attribute = "https://idp.other.example/idp", attributes.PairwiseID
	for _, stranger := range []HomeClaim{elsewhere, otherKind, s.claim("gina@elsewhere.example"), {}} {
		s.fails(errOf(s.arrive(stranger)), ErrHomeUnlinked)
	}
	s.is("the store after refusals", s.contents(), before)
	s.fails(s.LinkHome(s.ctx, s.actor("gil.other"), s.claim("gina@uni.example")), ErrHomeTaken)
}

func TestAHomeCanMoveToAnotherAttribute(t *testing.T) {
	s := withHomes(t)
	pairwise := HomeIdentifier{attributes.PairwiseID, "p1@uni.example"}
	with := func(ids ...HomeIdentifier) error {
		claim := s.claim("")
		claim.Identifiers = ids
		return errOf(s.arrive(claim))
	}
	s.fails(with(pairwise), ErrHomeUnlinked)
	check(with(HomeIdentifier{attributes.SubjectID, "gina@uni.example"}, pairwise))
	check(with(pairwise))
	s.fails(with(HomeIdentifier{attributes.SubjectID, "someone@uni.example"}, pairwise), ErrHomeUnlinked)
}

func TestWhoMayLinkAndArrive(t *testing.T) {
	s := withHomes(t)
	s.fails(s.LinkHome(s.ctx, s.actor(hanna), s.claim("hanna@uni.example")), ErrHomeBarred)
	stale := s.actor(gina)
	s.clock.pass(ChangeWindow + time.Second)
	s.fails(s.LinkHome(s.ctx, stale, s.claim("g2@uni.example")), ErrNotRecent)
	for i := range MaxHomeLinks - 1 {
		check(s.LinkHome(s.ctx, s.actor(gina), s.claim(strings.Repeat("g", i+1)+"@uni.example")))
	}
	s.fails(s.LinkHome(s.ctx, s.actor(gina), s.claim("more@uni.example")), ErrHomeLimit)

	must(s.Suspend(s.ctx, root, gina))
	s.fails(errOf(s.arrive(s.claim("gina@uni.example"))), ErrInactive)
	must(s.Resume(s.ctx, root, gina))
	session := must(s.arrive(s.claim("gina@uni.example"))).Token
	must(s.AddRole(s.ctx, root, gina, staff("physics")))
	s.fails(errOf(s.Visit(s.ctx, session, Request{})), ErrSignedOut)
	s.fails(errOf(s.arrive(s.claim("gina@uni.example"))), ErrHomeBarred)

	s.plantLink("gil.other", "gil@uni.example")
	s.on(Date(lastOfMay).Add(1))
	s.fails(errOf(s.arrive(s.claim("gil@uni.example"))), ErrInactive)
}

func TestTheLastWayInStays(t *testing.T) {
	s := withHomes(t)
	id := s.standingOf(gina).Homes[0].ID
	other, own := must(s.arrive(s.claim("gina@uni.example"))).Token, must(s.arrive(s.claim("gina@uni.example", "urn:y:home"))).Token
	s.fails(s.UnlinkOwnHome(s.ctx, SignedIn(own, desk), id), ErrLastWayIn)
	s.fails(s.UnlinkHome(s.ctx, root, gina, id), ErrLastWayIn)
	s.fails(s.UnlinkOwnHome(s.ctx, s.actor("gil.other"), id), ErrNotFound)

	s.plantLink(gina, "second@uni.example")
	s.mails()
	check(s.UnlinkOwnHome(s.ctx, SignedIn(own, desk), id))
	s.is("mail", s.sent(), "[home-unlinked gina@elsewhere.example]")
	s.fails(errOf(s.Visit(s.ctx, other, Request{})), ErrSignedOut)
	s.is("what the session keeps", must(s.Visit(s.ctx, own, Request{})).Facts.Stored[attributes.Entitlement], "[]")
	s.activate(gina)
	check(s.UnlinkHome(s.ctx, root, gina, "second@uni.example"))
	s.is("mail of a removal by staff", slices.Contains(s.sent(), "home-unlinked gina@elsewhere.example"), true)
	s.fails(errOf(s.arrive(s.claim("second@uni.example"))), ErrHomeUnlinked)
}

func TestActivationAtHome(t *testing.T) {
	s := withHomes(t)
	mails := s.mails()
	token := mails[slices.IndexFunc(mails, func(m Mail) bool { return m.Token != "" && m.Username == "gil.other" })].Token
	s.fails(errOf(s.ActivateAtHome(s.ctx, token, s.claim("gina@uni.example"), Attempt{})), ErrHomeTaken)
	s.is("signed in", must(s.ActivateAtHome(s.ctx, token, s.claim("gil@uni.example"), Attempt{})).Session.Person, s.person("gil.other").ID)
	s.fails(errOf(s.OpenLink(s.ctx, token)), ErrLink)
	s.is("mail", s.sent(), "[home-linked gil@elsewhere.example]")
	password := s.standingOf("gil.other").Passwords[0]
	s.is("activated, and without a password", []bool{password.Activated, password.Changed.IsZero()}, "[true true]")
	s.fails(s.signIn("gil.other", ""), ErrCredentials)

	s.mails()
	check(s.RequestReset(s.ctx, "gil.other", desk))
	reset := s.mails()[0].Token
	s.fails(errOf(s.ActivateAtHome(s.ctx, reset, s.claim("thief@uni.example"), Attempt{})), ErrHomeBarred)
}

func TestAnApplicantsLinkWorksFromTheApprovalOn(t *testing.T) {
	s := withHomes(t)
	s.withCommunities()
	s.mails()
	id, token := s.applied("Mia Member")
	rival, rivalToken := s.applied("Rob Rival")
	s.fails(s.LinkApplicant(s.ctx, "guessed", s.claim("mia@uni.example"), desk), ErrLink)
	s.fails(s.LinkApplicant(s.ctx, token, s.claim("gina@uni.example"), desk), ErrHomeTaken)
	for _, each := range []LinkToken{token, rivalToken} {
		check(s.LinkApplicant(s.ctx, each, s.claim("mia@uni.example"), desk))
	}
	s.is("the home", must(s.ApplicantHome(s.ctx, token)), "Uni")
	s.fails(errOf(s.arrive(s.claim("mia@uni.example"))), ErrHomeUnlinked)

	for _, each := range []string{id, rival} {
		must(s.Decide(s.ctx, root, each, Verdict{Approve: true}))
	}
	s.is("mail", slices.ContainsFunc(s.mails(), func(m Mail) bool { return m.Kind == MailHomeLinked }), true)
	s.is("the identifier in requests", strings.Contains(s.tables()[applications.Name], "mia@uni"), false)
	session := must(s.arrive(s.claim("mia@uni.example", "urn:y:home"))).Token
	visit := must(s.Visit(s.ctx, session, Request{Service: proxy}))
	s.is("who, and with what", []any{visit.Person.GivenName, visit.Facts.Stored[attributes.Entitlement], visit.Facts.Licences[0].Entitlement},
		"[Mia [urn:y:home] "+starsURI+"]")
	s.is("the second to be approved", len(s.standingOf(vhoName("Rob Rival")).Homes), 0)
	s.is("an officer alone", s.MayLinkHome(must(s.Rights(s.ctx, s.inOffice("Max Manager", astro, ""))).Person), false)
}

func TestAMergeMovesLinks(t *testing.T) {
	s := withHomes(t)
	must(s.Merge(s.ctx, root, "gil.other", gina))
	s.is("who arrives", must(s.arrive(s.claim("gina@uni.example"))).Session.Person, s.person("gil.other").ID)
}

func TestAHomeNeverGivesWhatIsOursToGive(t *testing.T) {
	s := withHomes(t)
	s.Home.ReservedEntitlements = []string{"urn:z:*", "urn:y:exact"}
	must(s.SetGroup(s.ctx, root, Group{Name: "lab", Entitlements: []string{"urn:x:lab"}}))
	must(s.AddGrant(s.ctx, root, hanna, Grant{Kind: GrantEntitlement, Name: "urn:x:Granted"}))
	must(s.ChangePerson(s.ctx, root, hanna, func(d *Details) {
		d.Attributes = map[attributes.Name][]string{attributes.Entitlement: {"urn:x:stored"}}
	}))
	s.push("cards", Record{Key: "c", Username: hanna, Details: Details{Attributes: map[attributes.Name][]string{attributes.Entitlement: {"urn:x:fed"}}}})
	s.withCommunities()
	must(s.AddCommunity(s.ctx, root, Community{Name: "law", Namespace: "urn:law:"}))
	must(s.AddProduct(s.ctx, root, music, Product{ProductCard: ProductCard{Name: "Scores"}, Entitlement: "urn:y:draft"}))
	ours := []string{
		starsURI, "urn:y:draft", "urn:law:future",
		"urn:x:staff", wifi, "urn:x:lab", "urn:x:granted", "urn:x:stored", "urn:x:fed", "urn:z:any", "urn:y:exact",
		"urn:mace:example.org:new", "https://lib.example.org/new", "urn:y:a;urn:x:lab", "urn:y:a,urn:x:lab", "urn:x:lab\x00", " urn:x:lab",
	}
	theirs := []string{"urn:y:exactly", "urn:mace:uni.example:lib", "https://notexample.org/a"}
	passed := func(token SessionToken) []string {
		return must(s.Visit(s.ctx, token, Request{Service: wiki})).Facts.Stored[attributes.Entitlement]
	}
	token := must(s.arrive(s.claim("gina@uni.example", slices.Concat(ours, theirs)...))).Token
	s.is("passed on", passed(token), theirs)
	s.is("in another session", passed(s.session(gina)), "[]")
	must(s.SetGroup(s.ctx, root, Group{Name: "late", Entitlements: theirs[:2]}))
	s.is("once we give them too", passed(token), theirs[2:])

	value := rapid.Custom(func(t *rapid.T) string {
		letters := strings.Split(rapid.SampledFrom(ours).Draw(t, "value"), "")
		i := rapid.IntRange(0, len(letters)-1).Draw(t, "capital")
		letters[i] = strings.ToUpper(letters[i])
		return strings.Join(letters, "")
	})
	for seed := range 20 {
		values := rapid.SliceOfN(value, 1, 10).Example(seed)
		s.is(strings.Join(values, " "), passed(must(s.arrive(s.claim("gina@uni.example", values...))).Token), "[]")
	}
}

func TestWhatMakesTwoFactorsAfterHome(t *testing.T) {
	for want, sets := range map[bool][][]Method{
		false: {{MethodHome}, {MethodHomePassword}, {MethodHomePassword, MethodPassword}, {MethodHome, MethodTOTP}},
		true:  {{MethodHomePassword, MethodTOTP}, {MethodHome, MethodPassword, MethodPasskey}, {MethodHome, MethodVerifiedPasskey}},
	} {
		for _, methods := range sets {
			if got := (&Session{Methods: methods}).MultiFactor(); got != want {
				t.Errorf("%v: got %v", methods, got)
			}
		}
	}
}

func TestASessionKeepsTwoHundredOfAHomesEntitlements(t *testing.T) {
	s := withHomes(t)
	var values []string
	for i := range 201 {
		values = append(values, fmt.Sprint("urn:y:", i))
	}
	s.is("kept", must(s.arrive(s.claim("gina@uni.example", values...))).Session.Home.Entitlements, values[:200])
}

func TestANewLinkIsMailed(t *testing.T) {
	s := withHomes(t)
	s.mails()
	check(s.LinkHome(s.ctx, s.actor("gil.other"), s.claim("gil@uni.example")))
	s.is("mail", s.sent(), "[home-linked gil@elsewhere.example]")
}
