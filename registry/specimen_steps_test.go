package registry

import (
	"time"
)

const (
	specimenUser   = "ada.lovelace"
	specimenPolicy = "https://example.org/terms/1"
	// testKey stands where a site has a private key. The registry does not look inside one.
	testKey = "TEST KEY, NOT A SECRET"
)

func specimenConfig() Config {
	c := testConfig()
	c.Registrar = "https://idp.example.org"
	c.OIDC = OIDCRules{TokenLifetime: time.Hour, OfflineIdle: 30, OfflineLifetime: 365}
	c.SendsSMS, c.Guests.Day = true, DayRules{Countries: []string{"DE"}, Entitlement: wifi}
	policy, _, _ := c.Policy.Only([]string{"sn"}, nil)
	c.Targets = map[string]Target{"domain": {Policy: policy, Numbers: true, Groups: []string{AllGroups}}}
	return c
}

// specimenSteps put a record into each table, through the operations that do so on a site.
var specimenSteps = []func(s *site, made *specimen){
	func(s *site, _ *specimen) { // an earlier day's sign-in, which the sweep counts
		s.on(firstDay.Add(-3))
		s.visit(s.add("Eva Early", staff("")).Username, library, "_early")
		s.on(firstDay)
		check(s.Sweep(s.ctx))
	},
	func(s *site, _ *specimen) { // people, feeds, requests and communities
		check(s.SetUnits(s.ctx, root, Unit{ID: "physics", Parent: "science"}, Unit{ID: "science", Kind: "faculty"}))
		must(s.SetGroup(s.ctx, root, Group{Name: "all", Rule: "true"}))
		check(s.Erase(s.ctx, root, s.add("Erik Erased", staff("")).ID))
		s.leaveTraces()
		s.add("Kai Twice", staff(""))
		must(s.AddPerson(s.ctx, root, NewPerson{Details: named("Kai Twice", "1990-01-01"), Roles: []Role{staff("")}, Distinct: true}))
		s.enrolled("Mia Member", astro, "bonn")
		must(s.AddMemberGroup(s.ctx, root, astro, MemberGroup{Name: "Observers"}))
		check(s.SetLogo(s.ctx, root, astro, []byte("RIFF....WEBPVP8L")))
	},
	func(s *site, _ *specimen) { s.list(hanna, clientSpec("notes")) }, // a service that its owner registered
	func(s *site, _ *specimen) { // a registration for a role, with its proof and an accepted policy
		s.UsePolicy = specimenPolicy
		s.tweakRole("guest", func(k *RoleKind) { k.RegisterAt = []string{"physics"} })
		token := s.registerForRole(roleWish("Rita Role"), desk).Token
		check(s.FollowRoleLink(s.ctx, token, Signature{Confirm: true, UsePolicy: specimenPolicy, Evidence: pdf}, desk))
	},
	func(s *site, _ *specimen) { // day guests
		must(s.AddToken(s.ctx, root, Token{Name: "portal", DayGuests: true}))
		must(s.dayPass("+49 151 23456789"))
		s.dayCode("+49 151 23456780")
	},
	func(s *site, made *specimen) { // signing in and out
		ada := s.add("Ada Lovelace", Role{Kind: "staff", Unit: "physics", Contract: "01"})
		must(s.SetPassword(s.ctx, root, ada.ID, goodPassword))
		must(s.AddService(s.ctx, root, Service{ID: wiki, Metadata: []byte("<EntityDescriptor/>")}))
		s.visit(specimenUser, wiki, "_transient")
		must(s.LogOut(s.ctx, s.session(specimenUser), ""))
		key, enrolment := s.enrolApp(specimenUser)
		passkey := Passkey{ID: []byte(testKey), PublicKey: []byte(testKey), Verified: true}
		made.AppKey, made.Session = key, must(s.AddPasskey(s.ctx, enrolment.Token, "Laptop", passkey, s.challenge(), desk)).Token
		made.Token = must(s.AddToken(s.ctx, root, Token{Name: "audit", Duty: DutyAuditor})).Secret
	},
	func(s *site, _ *specimen) { // what would be lost without an error, were its field renamed
		s.operatorsToken(s.officer("Otto Maker", DutyOperator, ""), "ottos")
		s.activate("otto.maker")
		must(s.Authenticate(s.ctx, Attempt{Username: "otto.maker", Password: goodPassword, UsePolicy: specimenPolicy}))
	},
	func(s *site, made *specimen) { // OpenID Connect
		client := webClient("app")
		client.Device = true
		made.ClientSecret = must(s.AddClient(s.ctx, root, client)).Secret
		made.Refresh = must(s.redeem(s.approve(made.Session, ""))).RefreshToken
		_, _, err := s.BeginDevice(s.ctx, "app", Asked{Scopes: []string{"openid"}}, desk)
		check(err)
		check(s.SpendAssertion(s.ctx, "app", "once", s.clock.now().Add(time.Minute)))
	},
	func(s *site, _ *specimen) { // keys
		s.directly(func(w *work) error {
			key := storedKey{SigningKey: SigningKey{ID: "test", From: w.tx.Now()}, Sealed: s.Sealer.Seal([]byte(testKey))}
			return signingRings.Put(w.tx, &signingRing{Keys: []storedKey{key}})
		})
		plain := func() (KeyMaterial, error) {
			key, err := s.newKey()
			key.PKCS8 = []byte(testKey)
			return key, err
		}
		s.KeyRules = KeyRules{Wait: 7, Files: map[KeyUse]KeyMaterial{UseSigning: must(plain()), UseEncryption: must(plain())}}
		check(s.keyStep(KeyChange{Use: UseSigning, Step: StepPublish, Make: plain}))
	},
	func(s *site, _ *specimen) { // jobs and targets
		check(s.WarnOnce(s.ctx, "test", Mail{Kind: MailPasswordExpires}))
		must(s.RunInTurn(s.ctx, "upkeep", func(last time.Time) time.Time { return last.Add(time.Hour) }, nil))
		check(s.ReportNode(s.ctx, NodeReport{Name: "a"}))
		s.supplyAll()
		s.directly((*work).oweScrub)
	},
}
