package registry

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"pedell/registry/internal/names"
	"pedell/registry/store"
)

// Community is a circle of users with its own registration, managers and products.
type Community struct {
	ID   string `json:"id,omitempty"`
	Name string `json:"name"`
	// Mail is where people can ask for help, and Website the community's own.
	Mail    string `json:"mail,omitempty"`
	Website string `json:"website,omitempty"`
	// Welcome heads its page, and Eligibility says who may register.
	Welcome     Words `json:"welcome,omitempty"`
	Eligibility Words `json:"eligibility,omitempty"`
	// Questions are what it asks of institutions.
	Questions []Question `json:"questions,omitempty"`
	// Length is how long a membership lasts. The default is a calendar year.
	Length Days `json:"membership_days,omitempty"`
	// These two close the public forms.
	NoMemberRegistration      bool `json:"no_member_registration,omitempty"`
	NoInstitutionRegistration bool `json:"no_institution_registration,omitempty"`
	// Namespace is how the entitlements that its managers choose must begin. Only the service team
	// sets it. The default is https://SCOPE/entitlement/vho/ID/ with the scope of the site.
	Namespace string `json:"namespace,omitempty"`

	// Terms is the version of the terms in force, or zero, and Logo a digest of the logo, if there is
	// one. Both have operations of their own.
	Terms int    `json:"terms_version,omitempty"`
	Logo  string `json:"logo,omitempty"`
}

// Question is something that a community asks of institutions.
type Question struct {
	// ID is the key of the answer. It is made from the text if it is empty.
	ID       string `json:"id,omitempty"`
	Text     Words  `json:"text"`
	Required bool   `json:"required,omitempty"`
}

var communities = store.Table[Community]{Name: "vho-communities", Key: func(c *Community) string { return c.ID }}

const (
	maxQuestions           = 20
	longestMembership Days = 5 * 365
)

func communityName(c *Community) string { return c.Name }

// community returns nil if there is none with this ID or name.
func (w *work) community(text string) (*Community, error) {
	return byIDOrName(w, &communities, text, communityName)
}

func (w *work) needCommunity(text string) (*Community, error) {
	c, err := w.community(text)
	if c == nil {
		return nil, cmp.Or(err, notFound("there is no community %.100q", text))
	}
	return c, nil
}

func (w *work) allCommunities() ([]*Community, error) {
	all, err := collect(communities.Scan(w.tx, store.Range{}))
	return sortByName(all, communityName), err
}

// putCommunity checks a community and stores it. Its namespace is checked only if it is not the former one.
func (w *work) putCommunity(c *Community, formerNamespace string) (err error) {
	var errs [4]error
	c.Mail, errs[0] = checkMail(FieldMail, c.Mail)
	c.Welcome, errs[1] = cleanWords("welcome", c.Welcome, maxNoteLength)
	c.Eligibility, errs[2] = cleanWords("eligibility", c.Eligibility, maxNoteLength)
	c.Questions, errs[3] = cleanQuestions(c.Questions)
	if err := cmp.Or(cleanTitle("community", &c.ID, &c.Name), cmp.Or(errs[:]...), cleanURL("website", &c.Website)); err != nil {
		return err
	}
	if c.Length < 0 || c.Length > longestMembership {
		return tooMany("membership_days", int(longestMembership), "a membership lasts 1 to %d days", longestMembership)
	}
	if !w.by.oversees() {
		c.Namespace = cmp.Or(c.Namespace, formerNamespace)
	}
	c.Namespace = cmp.Or(strings.TrimSpace(c.Namespace), "https://"+w.Policy.Scope()+"/entitlement/vho/"+c.ID+"/")
	if c.Namespace != formerNamespace {
		err = cmp.Or(w.require(OverseeVHO), w.checkNamespace(c))
	}
	if err != nil {
		return err
	}
	return communities.Put(w.tx, c)
}

func cleanQuestions(in []Question) (out []Question, err error) {
	if len(in) > maxQuestions {
		return nil, tooMany("questions", maxQuestions, "a community asks at most %d questions", maxQuestions)
	}
	for _, q := range in {
		if q.Text, err = cleanWords("questions", q.Text, maxLineLength); err != nil {
			return nil, err
		}
		q.ID = names.Slug(cmp.Or(q.ID, q.Text.In("")))
		switch {
		case len(q.Text) == 0:
			return nil, breach(RuleRequired, "questions", "", "each question needs a text")
		case slices.ContainsFunc(out, func(other Question) bool { return other.ID == q.ID }):
			return nil, breach(RuleTaken, "questions", "", "two questions have the id %s", q.ID)
		}
		out = append(out, q)
	}
	return out, nil
}

// AddCommunity makes a community.
func (r *Registry) AddCommunity(ctx context.Context, by Actor, c Community) (*Community, error) {
	return write(ctx, r, by, OverseeVHO, func(w *work) (*Community, error) {
		c := c
		c.Terms, c.Logo = 0, ""
		if err := cleanTitle("community", &c.ID, &c.Name); err != nil {
			return nil, err
		}
		if earlier, err := w.community(c.ID); earlier != nil || err != nil {
			return nil, cmp.Or(err, breach(RuleTaken, "name", "", "there is a community %s already", c.ID))
		}
		return &c, cmp.Or(w.putCommunity(&c, ""), w.record(Event{Action: "community.add", Detail: c.ID}))
	})
}

// ChangeCommunity edits a community, but for its ID. The edit function may be called more than once.
func (r *Registry) ChangeCommunity(ctx context.Context, by Actor, community string, edit func(*Community)) (*Community, error) {
	return writeIn(ctx, r, by, community, managers, func(m *remit) (*Community, error) {
		c, was := m.c, *m.c
		edit(c)
		c.ID, c.Terms, c.Logo = was.ID, was.Terms, was.Logo
		return c, cmp.Or(m.putCommunity(c, was.Namespace), m.audit("community.change"))
	})
}

// RemoveCommunity deletes a community that has neither institutions nor products. Its managers and
// tokens go with it, so that they do not pass to a later one of the same name.
func (r *Registry) RemoveCommunity(ctx context.Context, by Actor, community string) error {
	return r.do(ctx, by, OverseeVHO, func(w *work) error {
		m, err := w.remit(community)
		if err != nil {
			return err
		}
		own := store.Prefix(m.c.ID)
		admitted, countErr := institutions.Count(w.tx, own, 1)
		licensed, err := products.Count(w.tx, own, 1)
		if err = cmp.Or(countErr, err); err != nil || admitted+licensed > 0 {
			return cmp.Or(err, breach(RuleInUse, "", "", "%s still has institutions or products; remove them first", m.c.Name))
		}
		keys, err := collect(tokens.Scan(w.tx, store.Range{}))
		for _, t := range keys {
			if t.Community == m.c.ID {
				err = cmp.Or(err, tokens.Delete(w.tx, t.Name))
			}
		}
		return cmp.Or(err, m.dissolve(Office{Community: m.c.ID}), deleteRange(w.tx, &termVersions, own), deleteRange(w.tx, &memberGroups, own),
			logos.Delete(w.tx, m.c.ID), communities.Delete(w.tx, m.c.ID), m.audit("community.remove"))
	})
}

// Community returns one community.
func (r *Registry) Community(ctx context.Context, by Actor, community string) (*Community, error) {
	return readIn(ctx, r, by, community, contactsToo, func(m *remit) (*Community, error) { return m.c, nil })
}

// Communities lists, by name, those in which the actor has an office.
func (r *Registry) Communities(ctx context.Context, by Actor) ([]*Community, error) {
	return read(ctx, r, by, ReadVHO, func(w *work) ([]*Community, error) {
		all, err := w.allCommunities()
		return slices.DeleteFunc(all, func(c *Community) bool { return !w.by.holdsOfficeIn(c.ID) }), err
	})
}
