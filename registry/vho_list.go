package registry

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"pedell/registry/internal/names"
	"pedell/registry/internal/sheet"
	"pedell/registry/store"
)

// MemberFilter selects members. Its empty fields select all who are current.
type MemberFilter struct {
	Institution, Group string
	// Search finds a part of a name or an address.
	Search string
	// Ending selects those who end soon. Ended adds those who have ended.
	Ending, Ended bool
}

// Report is what a community's managers, or an institution's contacts, keep an eye on.
type Report struct {
	Institutions []*InstitutionView `json:"institutions"`
	// These are the sums over the institutions.
	Members int `json:"members"`
	Ending  int `json:"ending"`
	Waiting int `json:"waiting"`
	// EndingInstitutions and EndingProducts have their last day within 90 days.
	EndingInstitutions []*InstitutionView `json:"ending_institutions"`
	EndingProducts     []*Product         `json:"ending_products"`
}

// Members lists a community's members by name. A contact gets those whom they manage.
func (r *Registry) Members(ctx context.Context, by Actor, community string, f MemberFilter, paging Paging) (Page[*Member], error) {
	return readIn(ctx, r, by, community, contactsToo, func(m *remit) (Page[*Member], error) { return m.members(f, paging) })
}

// stewardedAmong returns by ID the institutions whose members the actor manages: the one that is named, or all.
func (m *remit) stewardedAmong(institution string) (map[string]*Institution, error) {
	if institution != "" {
		in, err := m.stewarded(institution)
		if err != nil {
			return nil, err
		}
		return map[string]*Institution{in.ID: in}, nil
	}
	all, err := m.allCovered()
	byID := map[string]*Institution{}
	for _, in := range all {
		if m.stewards(in) {
			byID[in.ID] = in
		}
	}
	if len(byID) == 0 {
		err = cmp.Or(err, m.requireManager())
	}
	return byID, err
}

func (m *remit) members(f MemberFilter, paging Paging) (Page[*Member], error) {
	pages, pagerErr := newPager[*Member](paging)
	among, err := m.stewardedAmong(f.Institution)
	if err == nil && f.Group != "" {
		f.Group, err = m.groupID(f.Group)
	}
	if err = cmp.Or(pagerErr, err); err != nil {
		return Page[*Member]{}, err
	}
	span := store.Prefix(seatByName, m.c.ID)
	if pages.after != "" {
		span.From += pages.after + "\x01" // past the person's id, which the position must not show
	}
	wanted := names.Words(shorten(f.Search))
	return fill(pages, people.Entries(m.tx, bySeat, span), func(e store.Entry) (*Member, string, error) {
		parts := strings.Split(e.Value, "\x00")[2:]
		id, in := parts[1], among[parts[2]]
		if in == nil {
			return nil, "", nil
		}
		d, err := people.Get(m.tx, e.Key)
		if d == nil {
			return nil, "", err
		}
		member := m.describeMember(holder{d, &d.Roles[slices.IndexFunc(d.Roles, func(role Role) bool { return role.ID == id })]}, in)
		if !f.selects(member, wanted) {
			return nil, "", nil
		}
		return member, store.Key(parts...), nil
	})
}

func (f MemberFilter) selects(m *Member, wanted []string) bool {
	if !m.Current && !f.Ended || f.Ending && !m.Ending || f.Group != "" && !slices.Contains(m.Groups, f.Group) {
		return false
	}
	if len(wanted) == 0 {
		return true
	}
	text := sortKey(m.Name() + " " + m.Mail + " " + m.Username)
	return !slices.ContainsFunc(wanted, func(word string) bool { return !strings.Contains(text, word) })
}

// ExportMembers writes members for a spreadsheet, in which no cell is taken for a formula.
// [Registry.ImportMembers] reads the same columns.
func (r *Registry) ExportMembers(ctx context.Context, by Actor, community string, f MemberFilter, to io.Writer) error {
	rows := [][]string{{
		"id", "given_name", "family_name", "mail", "username", "language", "institution", "institution_name", "from", "until", "groups", "terms_version", "agreed",
	}}
	for m, err := range All(func(paging Paging) (Page[*Member], error) { return r.Members(ctx, by, community, f, paging) }) {
		if err != nil {
			return err
		}
		rows = append(rows, []string{
			m.ID, m.GivenName, m.FamilyName, m.Mail, m.Username, m.Language, m.Institution, m.InstitutionName, string(m.From), string(m.Until),
			joined(m.Groups), strconv.Itoa(m.Terms), string(m.Agreed),
		})
	}
	// A token that only reads leaves this entry too.
	_, err := write(ctx, r, by, ReadVHO, inRemit(community, contactsToo, func(m *remit) (struct{}, error) {
		return struct{}{}, m.record(Event{Action: "member.export", Detail: fmt.Sprintf("%s: %d members", m.c.ID, len(rows)-1)})
	}))
	if err != nil {
		return err
	}
	return sheet.WriteCSV(to, slices.Values(rows))
}

// licenceNotice is how long before their end a report names licences and institutions, which take longer to renew than members.
const licenceNotice Days = 90

// CommunityReport counts a community's members by institution, and says what is about to end.
func (r *Registry) CommunityReport(ctx context.Context, by Actor, community string) (*Report, error) {
	return readIn(ctx, r, by, community, contactsToo, func(m *remit) (_ *Report, err error) {
		report := &Report{EndingInstitutions: []*InstitutionView{}, EndingProducts: []*Product{}}
		if report.Institutions, err = m.viewAll(); err != nil {
			return nil, err
		}
		ending := func(last Date) bool { return m.today <= last && last <= m.today.Add(licenceNotice) }
		for _, in := range report.Institutions {
			report.Members, report.Ending, report.Waiting = report.Members+in.Members, report.Ending+in.Ending, report.Waiting+in.Waiting
			if ending(in.Until) {
				report.EndingInstitutions = append(report.EndingInstitutions, in)
			}
		}
		licensed, err := m.productsOf(m.c.ID)
		for _, p := range licensed {
			if m.manager && ending(p.Until) {
				report.EndingProducts = append(report.EndingProducts, p)
			}
		}
		return report, err
	})
}

// CommunityRequests lists the open requests to a community that concern the actor, newest first.
func (r *Registry) CommunityRequests(ctx context.Context, by Actor, community string) ([]*ApplicationView, error) {
	return readIn(ctx, r, by, community, contactsToo, func(m *remit) ([]*ApplicationView, error) {
		entries, err := collect(applications.Entries(m.tx, applicationsByAudience, store.Prefix(vhoAudience, m.c.ID)))
		unchecked, uncheckedErr := collect(applications.Entries(m.tx, applicationsByAudience, store.Prefix(vhoAudience, "")))
		if err = cmp.Or(err, uncheckedErr); err != nil {
			return nil, err
		}
		views := []*ApplicationView{}
		for _, e := range slices.SortedFunc(slices.Values(append(entries, unchecked...)), func(a, b store.Entry) int { return cmp.Compare(b.Key, a.Key) }) {
			a, err := m.application(e.Key)
			if errors.Is(err, ErrNotFound) || err == nil && (a.VHO.Community != m.c.ID || m.current(a) != ApplicationOpen) {
				continue
			}
			var v *ApplicationView
			if err == nil {
				v, err = m.viewApplication(a)
			}
			if err != nil {
				return nil, err
			}
			views = append(views, v)
		}
		return views, nil
	})
}
