package registry

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"pedell/attributes"
)

// The numbers in this file are those of docs/limits.md, and on purpose not the code's constants.

func series(format string, n int) (all []string) {
	for i := range n {
		all = append(all, fmt.Sprintf(format, i))
	}
	return all
}

func padded(text string, size int) []byte { return []byte(text + strings.Repeat(" ", size-len(text))) }

func nthAddress(i int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, byte(i >> 8), byte(i)}) }

func TestInputsAtAndPastTheirLimits(t *testing.T) {
	s := withOwners(t)
	s.withCommunities()
	s.withClient()
	s.list(hanna, samlSpec(booking, ""))
	s.add("Bo Bb", staff(""))
	owner := s.actor(hanna)
	key := string(must(jose.JSONWebKey{Key: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)).Public(), KeyID: "%d"}.MarshalJSON()))
	members := func(file []byte) error {
		return errOf(s.ImportMembers(s.ctx, root, music, MemberImport{File: file, Institution: "bonn", DryRun: true}))
	}
	person := func(edit func(*Details)) error { return errOf(s.ChangePerson(s.ctx, root, hanna, edit)) }
	values := func(list ...string) error {
		return person(func(d *Details) { d.Attributes = map[attributes.Name][]string{"eduPersonNickname": list} })
	}
	client := func(uris ...string) error {
		return errOf(s.ChangeClient(s.ctx, root, "app", func(c *Client) { c.RedirectURIs = uris }))
	}
	institution := func(networks ...netip.Prefix) error {
		return errOf(s.ChangeInstitution(s.ctx, root, astro, "bonn", func(i *Institution) { i.Networks = networks }))
	}
	for _, c := range []struct {
		most  int
		words string
		try   func(n int) error
	}{
		{256, "256 characters", func(n int) error {
			return errOf(s.SetGroup(s.ctx, root, Group{Name: "choir", Description: strings.Repeat("ä", n)}))
		}},
		{120, "120 characters", func(n int) error { return person(func(d *Details) { d.FamilyName = strings.Repeat("ä", n) }) }},
		{120, "120 characters", func(n int) error { return person(func(d *Details) { d.GivenName = strings.Repeat("ä", n) }) }},
		{1024, "1024 columns", func(n int) error {
			more := strings.Repeat(",", n-3) + "x\n"
			return errOf(s.ImportIdentifiers(s.ctx, root, []byte("service,identifier,username"+more+wiki+",a,bo.bb"+more), IdentifierImport{DryRun: true}))
		}},
		{254, "not a mail address", func(n int) error {
			return person(func(d *Details) { d.HomeMail = strings.Repeat("x", n-len("@example.net")) + "@example.net" })
		}},
		{1024, "1024 characters", func(n int) error {
			return errOf(s.SetPassword(s.ctx, root, "bo.bb", goodPassword+strings.Repeat("ä", n-len(goodPassword))))
		}},
		{1000, "1000 items", func(n int) error { return errOf(s.People(s.ctx, root, PeopleFilter{}, Paging{Limit: n})) }},
		{64 << 10, "64 KiB", func(n int) error { return errOf(ReadClientKeys(padded(`{"keys": [`+key+`]}`, n))) }},
		{256 << 10, "256 KiB", func(n int) error { return s.SetLogo(s.ctx, root, music, padded("RIFF....WEBPVP8L", n)) }},
		{5 << 20, "5120 KiB", func(n int) error { return members(padded("surname,mail\nA,a@x.example\n", n)) }},
		{2000, "2000 members", func(n int) error {
			// Bad rows count too, and cost less.
			return members([]byte("surname,mail\n" + strings.Repeat("A,nobody\n", n)))
		}},
		{262_144, "262144 characters", func(n int) error { return values(strings.Repeat("ä", n)) }},
		{1000, "1000 values", func(n int) error { return values(series("n%d", n)...) }},
		{32, "32 levels", func(n int) error {
			line := []Unit{{ID: "u0"}}
			for i := 1; i < n; i++ {
				line = append(line, Unit{ID: fmt.Sprint("u", i), Parent: line[i-1].ID})
			}
			return s.SetUnits(s.ctx, root, line...)
		}},
		{1024, "1024 of a source's groups", func(n int) error { return errOf(checkFeedGroups(series("g%d", n))) }},
		{20, "20 keys", func(n int) error {
			return errOf(ReadClientKeys([]byte(`{"keys": [` + strings.Join(series(key, n), ",") + "]}")))
		}},
		{100, "100 redirect_uris", func(n int) error { return client(series(callback+"%d", n)...) }},
		{100, "100 post_logout_redirect_uris", func(n int) error {
			return errOf(s.ChangeClient(s.ctx, root, "app", func(c *Client) { c.PostLogoutRedirectURIs = series(callback+"%d", n) }))
		}},
		{2000, "2000 characters", func(n int) error { return client(callback + strings.Repeat("x", n-len(callback))) }},
		{256 << 10, "256 KiB", func(n int) error {
			xml := samlSpec(booking, "").Metadata
			return errOf(ReadOwnerMetadata(xml + strings.Repeat(" ", n-len(xml))))
		}},
		{20, "20 categories", func(n int) error {
			return errOf(s.SetCategories(s.ctx, root, booking, series("https://example.org/category/%d", n)))
		}},
		{50, "50 attributes", func(n int) error {
			spec := samlSpec(booking+"/needy", "")
			spec.Attributes = nil
			for _, definition := range s.Policy.Dictionary().All() {
				if len(spec.Attributes) < n {
					spec.Attributes = append(spec.Attributes, Need{Name: definition.Name, Reason: "To greet."})
				}
			}
			return errOf(s.RequestService(s.ctx, owner, ServiceRequest{Spec: spec}))
		}},
		{20, "20 questions", func(n int) error {
			return errOf(s.ChangeCommunity(s.ctx, root, astro, func(c *Community) {
				c.Questions = nil
				for _, text := range series("Question %d", n) {
					c.Questions = append(c.Questions, Question{Text: Words{"en": text}})
				}
			}))
		}},
		{100_000, "100000 characters", func(n int) error {
			return errOf(s.PublishTerms(s.ctx, root, astro, Words{"en": strings.Repeat("ä", n)}))
		}},
		{500, "500 networks", func(n int) error {
			var all []netip.Prefix
			for i := range n {
				all = append(all, netip.PrefixFrom(nthAddress(i), 32))
			}
			return institution(all...)
		}},
		{32 - 8, "the widest is /8", func(n int) error { return institution(netip.PrefixFrom(nthAddress(0), 32-n)) }},
		{128 - 19, "the widest is /19", func(n int) error {
			return institution(netip.PrefixFrom(netip.MustParseAddr("2001::"), 128-n))
		}},
	} {
		s.is(c.words, c.try(c.most), nil)
		before := s.contents()
		s.refuses(c.try(c.most+1), c.words)
		s.is("unchanged past "+c.words, s.contents() == before, true)
	}
}

func TestTheLastRecordFitsAndTheNextDoesNot(t *testing.T) {
	// Each case stores all but the last of what fits, and returns a way to add one.
	for words, fill := range map[string]func(*site) func(name string) error{
		"500 roles": func(s *site) func(string) error {
			p, next := s.add("Rita Roles", staff("physics")), firstDay
			s.directly(func(w *work) error {
				d := must(w.byID(p.ID))
				for _, id := range series("r%d", 498) {
					d.Roles = append(d.Roles, Role{ID: id, Kind: "guest", Unit: "history"})
				}
				return w.save(d, "role.add", "")
			})
			return func(string) error {
				next = next.Add(1)
				return errOf(s.AddRole(s.ctx, root, p.ID, Role{Kind: "staff", Unit: "history", From: next}))
			}
		},
		"20000 units": func(s *site) func(string) error {
			seed(s, 19_999-3, func(w *work, id string) error { return units.Put(w.tx, &Unit{ID: id}) })
			return func(name string) error { return s.SetUnits(s.ctx, root, Unit{ID: name}) }
		},
		"500 groups with a rule": func(s *site) func(string) error {
			seed(s, 499, func(w *work, id string) error { return groups.Put(w.tx, &Group{Name: id, Rule: "true"}) })
			return func(name string) error { return errOf(s.SetGroup(s.ctx, root, Group{Name: name, Rule: "true"})) }
		},
		"500 products": func(s *site) func(string) error {
			s.withCommunities()
			seed(s, 499, func(w *work, id string) error {
				p := &Product{}
				p.Community, p.ID = music, id
				return products.Put(w.tx, p)
			})
			return func(name string) error {
				return errOf(s.AddProduct(s.ctx, root, music, Product{ProductCard: ProductCard{Name: name}}))
			}
		},
		"200 groups": func(s *site) func(string) error {
			s.withCommunities()
			seed(s, 199, func(w *work, id string) error { return memberGroups.Put(w.tx, &MemberGroup{Community: music, ID: id}) })
			return func(name string) error { return errOf(s.AddMemberGroup(s.ctx, root, music, MemberGroup{Name: name})) }
		},
		"too many proofs": func(s *site) func(string) error {
			s.withCommunities()
			seed(s, 199, func(w *work, id string) error {
				return evidence.Put(w.tx, &storedEvidence{Community: astro, Request: id, Sealed: pdf, Expires: w.tx.Now().Add(time.Hour)})
			})
			return func(name string) error {
				own := s.member(name+" Applicant", staff("physics"))
				return s.AttachEvidence(s.ctx, own, must(s.JoinCommunity(s.ctx, own, astro, applying(""))).ID, pdf)
			}
		},
		"too many requests wait": func(s *site) func(string) error {
			s.withCommunities()
			first, _ := s.applied("First Applicant")
			seed(s, 498, func(w *work, id string) error {
				a := *must(w.application(first))
				a.ID, a.Links, a.Watch = id, nil, ""
				return applications.Put(w.tx, &a)
			})
			return func(name string) error {
				return errOf(s.JoinCommunity(s.ctx, s.member(name+" Applicant", staff("physics")), astro, applying("")))
			}
		},
		"10 owners": func(s *site) func(string) error {
			s.host()
			s.list(hanna, clientSpec("rooms"))
			add := func(name string) error {
				return errOf(s.AddOwner(s.ctx, root, clientPrefix+"rooms", s.add(name+" Owner", staff("physics")).ID))
			}
			for _, name := range series("N%d", 8) {
				check(add(name))
			}
			return add
		},
		"1000 services can be pinned": func(s *site) func(string) error {
			check(s.withKeyFiles().PinKey(s.ctx, root, wiki, ""))
			s.directly(func(w *work) error {
				all := must(w.samlKeys())
				for _, service := range series("urn:x:%d", 998) {
					all.Pins[service] = all.Pins[wiki]
				}
				return samlKeyRecords.Put(w.tx, all)
			})
			return func(name string) error { return s.PinKey(s.ctx, root, "urn:x:"+name, "") }
		},
	} {
		t.Run(words, func(t *testing.T) {
			s := newSite(t)
			add := fill(s)
			s.is("the last", add("last"), nil)
			s.refuses(add("next"), words)
		})
	}
}

func TestADocumentHasUpToFiveMiB(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	_, link := s.applied("Mia Member")
	host := s.host()
	request := s.request(host, roleWish("Rita Role"))
	for _, attach := range []func([]byte) error{
		func(file []byte) error { return s.AttachEvidenceByLink(s.ctx, link, file, desk) },
		func(file []byte) error { return s.AttachEvidence(s.ctx, host, request, file) },
	} {
		s.breaks(attach(padded(string(pdf), 5<<20+1)), RuleFileSize)
		check(attach(padded(string(pdf), 5<<20)))
	}
}

func TestAProductNamesUpToAThousandInstitutions(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	seed(s, 1001, func(w *work, id string) error {
		in := &Institution{}
		in.Community, in.ID = astro, id
		return institutions.Put(w.tx, in)
	})
	name := func(n int) error {
		return errOf(s.ChangeProduct(s.ctx, root, astro, "stars", func(p *Product) { p.Institutions = series("seed%05d", n) }))
	}
	check(name(1000))
	s.breaks(name(1001), RuleCount, 1000)
}

func TestFiveHundredInstitutionsWaitForACommunityAndForTheServiceTeam(t *testing.T) {
	for name, known := range map[string]bool{"community": true, "service team": false} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.withCommunities()
			join := func(name string) (*ApplicationView, error) {
				in := Identity{Name: name, Address: "Main Street 1"}
				if known { // which the service team need not check
					must(s.AddInstitution(s.ctx, root, music, Institution{Identity: in}))
					in = Identity{ID: name}
				}
				return s.JoinWithInstitution(s.ctx, s.member(name+" Contact", staff("")), astro, InstitutionRegistration{Identity: in, Terms: 1})
			}
			first := must(join("oulu")).ID
			seed(s, 498, func(w *work, id string) error {
				a := *must(w.application(first))
				a.ID, a.Links, a.Watch = id, nil, ""
				return applications.Put(w.tx, &a)
			})
			must(join("vaasa"))
			s.refuses(errOf(join("pori")), "too many requests wait")
		})
	}
}

func TestStrangersGetAShareOfWhatWaitsForACommunityAndForTheServiceTeam(t *testing.T) {
	for name, known := range map[string]bool{"community": true, "service team": false} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			s.withCommunities()
			var latest string
			register := func(name, domain string, network int) error {
				in := InstitutionRegistration{Contact: outsider(name + " Contact"), Identity: Identity{Name: name, Address: "Main Street 1"}, Terms: 1}
				if in.Contact.Mail = name + "@" + domain; known { // which the service team need not check
					must(s.AddInstitution(s.ctx, root, music, Institution{Identity: in.Identity}))
					in.Identity = Identity{ID: name}
				}
				s.mails()
				check(s.RegisterInstitution(s.ctx, astro, in, nthAddress(network)))
				m := s.mails()[0]
				latest = m.Reference
				return errOf(s.ConfirmAddress(s.ctx, m.Token, nthAddress(network)))
			}
			repeat := func(times int) {
				seed(s, times, func(w *work, _ string) error {
					a := *must(w.application(latest))
					a.ID, a.Links, a.Watch = shortID(), nil, ""
					return applications.Put(w.tx, &a)
				})
			}
			check(register("oulu", "flood.example", 1))
			repeat(98)
			check(register("vaasa", "flood.example", 1))
			s.breaks(register("pori", "other.example", 1), RuleBusy)
			check(register("lahti", "flood.example", 2))
			repeat(98)
			check(register("kemi", "flood.example", 3))
			s.breaks(register("salo", "sub.flood.example", 4), RuleBusy)
			check(register("kotka", "other.example", 4))
		})
	}
}

func TestTwoHundredDocumentsWaitForRolesAndFortyOfAnAccountInACommunity(t *testing.T) {
	s := newSite(t)
	s.withCommunities()
	host := s.host()
	s.holdProofs(199)
	check(s.AttachEvidence(s.ctx, host, s.request(host, roleWish("Rita Role")), pdf))
	s.breaks(s.AttachEvidence(s.ctx, host, s.request(host, roleWish("Ola Other")), pdf), RuleBusy)

	// Neither these nor another community's take the room of astro.
	seed(s, 200, func(w *work, id string) error {
		return evidence.Put(w.tx, &storedEvidence{Community: music, Request: id, Expires: w.tx.Now().Add(time.Hour)})
	})
	must(s.AddInstitution(s.ctx, root, astro, Institution{Identity: Identity{Name: "Oulu"}}))
	prove := func(by Actor, institution string) error {
		return s.AttachEvidence(s.ctx, by, must(s.JoinCommunity(s.ctx, by, astro, MemberRegistration{Institution: institution, Terms: 1})).ID, pdf)
	}
	check(prove(host, "bonn"))
	s.copies(38, func(int, *storedApplication) {})
	check(prove(host, "turku"))
	s.breaks(prove(host, "oulu"), RuleBusy)
	check(prove(s.member("Olga Own", staff("")), "oulu"))
}

func TestACrowdedUnitKeepsRoomForEachRole(t *testing.T) {
	s := newSite(t)
	s.openRoleForm()
	s.tweakRole("staff", func(k *RoleKind) { k.RegisterAt = []string{"physics"} })
	s.holdProofs(100)
	for i, address := range series("rita@d%d.example", 5) {
		check(s.arrival(address, "physics", i))
	}
	s.breaks(s.arrival("sixth@other.example", "physics", 5), RuleBusy)
	wish := roleWish("Sara Staff")
	wish.Role.Kind = "staff"
	check(s.FollowRoleLink(s.ctx, s.registerForRole(wish, desk).Token, signed, desk))
}

func seed(s *site, n int, put func(w *work, id string) error) {
	s.directly(func(w *work) error {
		for _, id := range series("seed%05d", n) {
			check(put(w, id))
		}
		return nil
	})
}

func TestOneSessionTooManyEndsTheLeastRecentlyUsed(t *testing.T) {
	s := newSite(t)
	name := s.add("Ada Lovelace", staff("physics")).Username
	var tokens []SessionToken
	for range 200 {
		s.clock.pass(time.Minute)
		tokens = append(tokens, s.session(name))
	}
	check(s.RecordSignIn(s.ctx, tokens[0], SignIn{Request: Request{Service: wiki, ID: shortID(), Issued: s.clock.now()}}))
	var ended []int
	for i, token := range append(tokens, s.session(name)) {
		if errOf(s.Rights(s.ctx, SignedIn(token, desk))) != nil {
			ended = append(ended, i)
		}
	}
	s.is("ended", ended, []int{1})
}

func TestKnownBrowsersHaveTenGuessesEachAndAHundredTogether(t *testing.T) {
	s := newSite(t)
	s.activate(s.add("Anna Aa", staff("")).Username)
	try := func(text string, mark BrowserMark) (*Admission, error) {
		return s.Authenticate(s.ctx, Attempt{Username: "anna.aa", Password: text, Address: desk, Browser: mark})
	}
	var marks []BrowserMark
	for range 11 {
		marks = append(marks, must(try(goodPassword, "")).Browser)
	}
	for _, mark := range marks[:10] {
		for range 9 {
			s.fails(errOf(try("guess", mark)), ErrCredentials)
		}
		must(try(goodPassword, mark))
		s.fails(errOf(try("guess", mark)), ErrCredentials)
		s.fails(errOf(try(goodPassword, mark)), ErrCredentials)
	}
	s.fails(errOf(try(goodPassword, marks[10])), ErrCredentials)
	must(try(goodPassword, ""))

	s.clock.pass(5*time.Minute - time.Second)
	s.fails(errOf(try(goodPassword, marks[0])), ErrCredentials)
	s.clock.pass(time.Second)
	must(try(goodPassword, marks[0]))
	s.fails(errOf(try("guess", marks[0])), ErrCredentials)
	s.fails(errOf(try(goodPassword, marks[0])), ErrCredentials)
}

func TestFiveAccessTokensOfASignInWork(t *testing.T) {
	s := newSite(t)
	_, session := s.withClient()
	all := []*Tokens{must(s.redeem(s.approve(session, "")))}
	for i := range 5 {
		all = append(all, must(s.Refresh(s.ctx, "app", all[i].RefreshToken, nil, askNothing)))
	}
	for i, tokens := range all {
		s.is(fmt.Sprint("token ", i, " works"), errOf(s.Inspect(s.ctx, string(tokens.AccessToken), askNothing)) == nil, i > 0)
	}
}

func TestThirtyRegistrationsWaitForAHost(t *testing.T) {
	s := newSite(t)
	host := s.host()
	for i := range 31 {
		s.register(registration(fmt.Sprintf("N%d Guest", i), "hanna.host@example.org"))
		s.clock.pass(8 * time.Hour)
	}
	s.is("waiting", len(s.inbox(host)), 30)
}

func TestTwoHundredEntitlementsFromHomeAreKept(t *testing.T) {
	s := newSite(t)
	s.is("kept", wellFormed(series("urn:x:%d", 201)), series("urn:x:%d", 200))
}
