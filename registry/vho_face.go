package registry

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"pedell/registry/store"
)

// Terms are one version of a community's terms of use. A version never changes.
type Terms struct {
	Community string `json:"community"`
	Version   int    `json:"version"`
	Since     Date   `json:"since"`
	Text      Words  `json:"text"`
}

// File is an upload. Its Type is a media type, which was read from its first bytes.
type File struct {
	Type string `json:"type"`
	Data []byte `json:"data"`
}

// The largest uploads, in bytes.
const (
	MaxLogoBytes     = 256 << 10
	MaxEvidenceBytes = 5 << 20
)

// Face is what anyone may know of a community.
type Face struct {
	Community *Community `json:"community"`
	// Terms is nil if it has none.
	Terms *Terms `json:"terms,omitempty"`
	// Institutions are those that someone can register with, and Products the published ones.
	Institutions []InstitutionCard `json:"institutions"`
	Products     []ProductCard     `json:"products"`
	// These say whether the forms are open. They need a mail server.
	TakesMembers      bool `json:"takes_members"`
	TakesInstitutions bool `json:"takes_institutions"`
}

// InstitutionCard is an institution as applicants see it.
type InstitutionCard struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	// WantsEvidence and Instructions are as in [Arrangement].
	WantsEvidence bool  `json:"wants_evidence,omitempty"`
	Instructions  Words `json:"instructions,omitempty"`
}

type logo struct {
	Community string `json:"community"`
	File
}

var (
	termVersions = store.Table[Terms]{Name: "vho-terms", Key: func(t *Terms) string { return termsKey(t.Community, t.Version) }}
	logos        = store.Table[logo]{Name: "vho-logos", Key: func(l *logo) string { return l.Community }}
)

func termsKey(community string, version int) string {
	return store.Key(community, fmt.Sprintf("%06d", version))
}

// PublishTerms makes a text the next version of a community's terms, unless it is the one in force.
func (r *Registry) PublishTerms(ctx context.Context, by Actor, community string, text Words) (*Terms, error) {
	return writeIn(ctx, r, by, community, managers, func(m *remit) (*Terms, error) {
		text, err := cleanWords("text", text, maxTermsLength)
		if len(text) == 0 {
			return nil, cmp.Or(err, breach(RuleRequired, "text", "", "the terms need a text in at least one language"))
		}
		if now, err := termVersions.Get(m.tx, termsKey(m.c.ID, m.c.Terms)); err != nil || now != nil && maps.Equal(now.Text, text) {
			return now, err
		}
		m.c.Terms++
		next := &Terms{m.c.ID, m.c.Terms, m.today, text}
		return next, cmp.Or(termVersions.Put(m.tx, next), communities.Put(m.tx, m.c), m.audit("community.terms", strconv.Itoa(next.Version)))
	})
}

// CommunityTerms returns one version of a community's terms. Zero is the one in force.
func (r *Registry) CommunityTerms(ctx context.Context, community string, version int) (*Terms, error) {
	return publicly(ctx, r, community, func(w *work, c *Community) (*Terms, error) {
		t, err := termVersions.Get(w.tx, termsKey(c.ID, cmp.Or(version, c.Terms)))
		if t == nil {
			return nil, cmp.Or(err, notFound("%s has no such terms", c.Name))
		}
		return t, nil
	})
}

// requireTerms holds someone to the version in force, which may have changed while they read.
func (c *Community) requireTerms(accepted int) error {
	if accepted != c.Terms {
		return breach(RuleTerms, "terms_version", "", "the terms of %s have to be accepted, in their version %d", c.Name, c.Terms)
	}
	return nil
}

const typePDF = "application/pdf"

// signatures are how the files that can be uploaded begin. SVG is not among them, since it can hold scripts.
var signatures = map[string]struct {
	at   int
	text string
}{
	typePDF: {0, "%PDF-"}, "image/png": {0, "\x89PNG\r\n\x1a\n"}, "image/jpeg": {0, "\xff\xd8\xff"},
	"image/gif": {0, "GIF8"}, "image/webp": {8, "WEBPVP8"},
}

// mediaType returns "" for a file of any other kind.
func mediaType(data []byte) string {
	for _, name := range slices.Sorted(maps.Keys(signatures)) {
		if s := signatures[name]; len(data) > s.at && bytes.HasPrefix(data[s.at:], []byte(s.text)) {
			return name
		}
	}
	return ""
}

func checkSize(field Field, data []byte, most int) error {
	if len(data) > most {
		return exceeds(RuleFileSize, field, most, "the file is larger than the limit of %d KiB", most>>10)
	}
	return nil
}

// SetLogo gives a community a logo or, without data, takes it away.
func (r *Registry) SetLogo(ctx context.Context, by Actor, community string, data []byte) error {
	return r.doIn(ctx, by, community, managers, func(m *remit) error {
		kind, err := mediaType(data), checkSize("logo", data, MaxLogoBytes)
		switch {
		case err != nil:
			return err
		case len(data) == 0:
			m.c.Logo, err = "", logos.Delete(m.tx, m.c.ID)
		case kind == "" || kind == typePDF:
			return breach(RuleFileType, "logo", "", "a logo is a PNG, JPEG, GIF or WebP picture")
		default:
			m.c.Logo, err = hashOf(string(data))[:16], logos.Put(m.tx, &logo{m.c.ID, File{kind, data}})
		}
		return cmp.Or(err, communities.Put(m.tx, m.c), m.audit("community.logo"))
	})
}

// CommunityLogo returns a community's logo.
func (r *Registry) CommunityLogo(ctx context.Context, community string) (*File, error) {
	return publicly(ctx, r, community, func(w *work, c *Community) (*File, error) {
		l, err := logos.Get(w.tx, c.ID)
		if l == nil {
			return nil, cmp.Or(err, notFound("%s has no logo", c.Name))
		}
		return &l.File, nil
	})
}

// PublicCommunities lists all communities by name.
func (r *Registry) PublicCommunities(ctx context.Context) ([]*Community, error) {
	return read(ctx, r, system, anyone, (*work).allCommunities)
}

// CommunityFace returns what a community's public pages show.
func (r *Registry) CommunityFace(ctx context.Context, community string) (*Face, error) {
	return publicly(ctx, r, community, func(w *work, c *Community) (*Face, error) {
		terms, termsErr := termVersions.Get(w.tx, termsKey(c.ID, c.Terms))
		admitted, admittedErr := w.institutionsOf(c.ID)
		licensed, err := w.productsOf(c.ID)
		f := &Face{
			Community: c, Terms: terms, Institutions: []InstitutionCard{}, Products: []ProductCard{},
			TakesMembers: w.SendsMail && !c.NoMemberRegistration, TakesInstitutions: w.SendsMail && !c.NoInstitutionRegistration,
		}
		for _, in := range admitted {
			if in.eligibleOn(w.today) {
				f.Institutions = append(f.Institutions, InstitutionCard{in.ID, in.Name, in.WantsEvidence, in.Instructions})
			}
		}
		for _, p := range licensed {
			if p.Published && p.Until.orNever() >= w.today {
				f.Products = append(f.Products, p.ProductCard)
			}
		}
		return f, cmp.Or(termsErr, admittedErr, err)
	})
}

// KnownInstitutions lists, by name, those that have passed the formal check and could join a community.
func (r *Registry) KnownInstitutions(ctx context.Context, community string) ([]InstitutionCard, error) {
	return publicly(ctx, r, community, func(w *work, c *Community) ([]InstitutionCard, error) {
		all, err := collect(institutions.Scan(w.tx, store.Range{}))
		cards, listed := []InstitutionCard{}, map[string]bool{}
		for _, in := range all {
			listed[in.ID] = listed[in.ID] || in.Community == c.ID
		}
		for _, in := range all {
			if !in.Virtual && !listed[in.ID] {
				cards, listed[in.ID] = append(cards, InstitutionCard{ID: in.ID, Name: in.Name}), true
			}
		}
		return sortByName(cards, func(card InstitutionCard) string { return card.Name }), err
	})
}
