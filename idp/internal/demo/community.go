package demo

import (
	"cmp"
	"context"
	"net/netip"

	"pedell/idp/internal/delivery"
	"pedell/registry"
)

const community = "music"

var (
	manager = outsider("mia", "Mia", "Holm", "the manager of the community Musicology")
	member  = outsider("clara", "Clara", "Wieck", "a member of that community, who may use Scores Online")

	scores = offer{
		Host: "scores", Name: "Scores Online", Description: "Critical editions, licensed by the community Musicology.", Color: "#1d4ed8",
		Shows:     "A community's product. Only its members arrive with the entitlement.",
		Requested: []requested{{"urn:oid:1.3.6.1.4.1.5923.1.1.1.7", true}}, // eduPersonEntitlement
	}
)

func outsider(username, given, family, description string) Person {
	return Person{Description: description, outsider: true, NewPerson: registry.NewPerson{
		Username: username, Password: username + "-password", Details: registry.Details{GivenName: given, FamilyName: family},
	}}
}

func (p Person) account() registry.NewAccount {
	return registry.NewAccount{
		Username: p.Username, Addressee: registry.Addressee{GivenName: p.GivenName, FamilyName: p.FamilyName, Mail: p.Username + "@example.net"},
	}
}

// AddCommunity adds one with institutions, products, members and a registration to decide. The
// function takeMail is as for [AddGuests], and url is the site's.
func AddCommunity(ctx context.Context, by registry.Actor, r *registry.Registry, url string, takeMail func() ([]delivery.Message, error)) error {
	if err := cmp.Or(addFace(ctx, by, r), addInstitutions(ctx, by, r), addProducts(ctx, by, r, url), addMembers(ctx, by, r)); err != nil {
		return err
	}
	if _, err := takeMail(); err != nil { // the people have their passwords already
		return err
	}
	from := netip.IPv6Loopback()
	err := r.RegisterMember(ctx, community, registry.MemberRegistration{
		Addressee:   registry.Addressee{GivenName: "Jonas", FamilyName: "Lind", Mail: "jonas.lind@example.net"},
		Institution: "conservatory", Terms: 1, Remark: "I teach the history of opera.",
	}, from)
	if err != nil {
		return err
	}
	token, err := mailedToken(takeMail)
	if err == nil {
		_, err = r.ConfirmAddress(ctx, token, from)
	}
	return err
}

func addFace(ctx context.Context, by registry.Actor, r *registry.Registry) error {
	_, err := r.AddCommunity(ctx, by, registry.Community{
		ID: community, Name: "Musicology", Mail: "music@" + Scope,
		Welcome: registry.Words{
			"en": "Licensed editions and recordings for research on music.",
			"de": "Lizenzierte Ausgaben und Aufnahmen für die Musikforschung.",
			"it": "Edizioni e registrazioni in licenza per la ricerca musicologica.",
			"fi": "Lisensoituja nuottijulkaisuja ja äänitteitä musiikintutkimukseen.",
		},
		Eligibility: registry.Words{
			"en": "Anyone who does research on music at a participating institution, or independently.",
			"de": "Alle, die an einer teilnehmenden Einrichtung oder unabhängig über Musik forschen.",
			"it": "Chiunque faccia ricerca sulla musica presso un ente aderente o in modo indipendente.",
			"fi": "Kaikki, jotka tutkivat musiikkia mukana olevassa organisaatiossa tai itsenäisesti.",
		},
	})
	if err != nil {
		return err
	}
	_, err = r.PublishTerms(ctx, by, community, registry.Words{
		"en": "Use the products only for your own research and teaching, and keep your password to yourself.",
		"de": "Nutzen Sie die Produkte nur für Ihre eigene Forschung und Lehre, und geben Sie Ihr Passwort nicht weiter.",
		"it": "Usa i prodotti solo per la tua ricerca e didattica e non comunicare a nessuno la tua password.",
		"fi": "Käytä aineistoja vain omaan tutkimukseesi ja opetukseesi, äläkä kerro salasanaasi muille.",
	})
	return err
}

func addInstitutions(ctx context.Context, by registry.Actor, r *registry.Registry) error {
	for _, in := range []registry.Institution{{
		Identity: registry.Identity{ID: "conservatory", Name: "Lakeside Conservatory", Address: "1 Shore Road, Example City"},
		Networks: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24"), netip.MustParsePrefix("2001:db8:1::/48")},
	}, {
		Identity:    registry.Identity{ID: "independent", Name: "Independent researchers", Virtual: true},
		Arrangement: registry.Arrangement{Quota: 500, WantsEvidence: true},
	}} {
		if _, err := r.AddInstitution(ctx, by, community, in); err != nil {
			return err
		}
	}
	return nil
}

func addProducts(ctx context.Context, by registry.Actor, r *registry.Registry, url string) error {
	for _, p := range []registry.Product{{
		ProductCard: registry.ProductCard{ID: "scores", Name: scores.Name, URL: url + scores.path(), Until: r.Today().Add(80)},
		Published:   true, Services: []string{scores.entityID()},
	}, {
		ProductCard: registry.ProductCard{ID: "recordings", Name: "Historical Recordings"}, Institutions: []string{"conservatory"},
	}} {
		if _, err := r.AddProduct(ctx, by, community, p); err != nil {
			return err
		}
	}
	return nil
}

func addMembers(ctx context.Context, by registry.Actor, r *registry.Registry) error {
	if _, err := r.AddOfficer(ctx, by, registry.Office{Community: community}, manager.account()); err != nil {
		return err
	}
	for _, m := range []registry.NewMember{
		{NewAccount: member.account(), Institution: "conservatory"},
		{NewAccount: outsider("tomas", "Tomáš", "Král", "").account(), Institution: "independent", Until: r.Today().Add(20)},
	} {
		if _, err := r.AddMember(ctx, by, community, m); err != nil {
			return err
		}
	}
	for _, p := range []Person{manager, member} {
		if _, err := r.SetPassword(ctx, by, p.Username, p.Password); err != nil {
			return err
		}
	}
	return nil
}
