package registry

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"pedell/attributes"
	"pedell/registry/store"
)

// Identifiers of the earlier provider are reserved for nobody, and so never computed, whether or
// not their person is known. Revoked ones are never imported again either.
const importedKind, revokedKind nameKind = "identifier", "revoked-identifier"

// unsettledKey marks an identifier that was not imported although its person may be here, so that
// a service that asks for it is not told that they have gone.
func unsettledKey(service, value string) string {
	return identifierKey(unsettledKind, service, strings.ToLower(value))
}

const unsettledKind nameKind = "unsettled-identifier"

func identifierKey(kind nameKind, service, value string) string {
	return reservationKey(kind, store.Key(service, value))
}

func (w *work) reserveIdentifier(kind nameKind, service, value string) error {
	key := identifierKey(kind, service, value)
	if held, err := reservations.Get(w.tx, key); held != nil || err != nil {
		return err
	}
	return reservations.Put(w.tx, &reservation{Hash: key, Since: w.today})
}

// IdentifierImport says how to take an export of stored identifiers.
type IdentifierImport struct {
	Columns IdentifierColumns
	// Issuer is the site's entityID. Rows that name another are left out.
	Issuer string
	// Match is the attribute by which the source column finds people. By default that is the source
	// of computed identifiers, unless it is made of the username. Without one the username column counts.
	Match string
	// Pairwise says that the file has pairwise-ids, not persistent NameIDs.
	Pairwise bool
	// Replace also changes identifiers that a service has already got from this site.
	Replace bool
	DryRun  bool
}

// IdentifierReport counts pairs of a person and a service, but Rows.
type IdentifierReport struct {
	Rows     int `json:"rows"`
	Imported int `json:"imported"`
	// Revoked are the pairs that have revoked identifiers only, and get a new one.
	Revoked   int `json:"revoked"`
	Unchanged int `json:"unchanged"`
	// MatchedBy is "username" or an attribute.
	MatchedBy string              `json:"matched_by"`
	Skipped   []SkippedIdentifier `json:"skipped"`
	DryRun    bool                `json:"dry_run"`
}

// SkippedIdentifier is a pair that was not imported, by its first row.
type SkippedIdentifier struct {
	Line    int    `json:"line"`
	Person  string `json:"person"`
	Service string `json:"service"`
	Reason  string `json:"reason"`
}

// An idGroup is the rows about one person at one service.
type idGroup struct {
	// key names the person as the file does, and person is their id unless skip says why not.
	key, person, skip string
	rows              []storedID
	// known says that the key is or was that of someone here.
	known bool
}

// ImportIdentifiers takes over the identifiers that an earlier provider stored. It commits in
// batches, and can be run again after a failure or with a newer export.
func (r *Registry) ImportIdentifiers(ctx context.Context, by Actor, file []byte, in IdentifierImport) (*IdentifierReport, error) {
	if _, err := read(ctx, r, by, Administer, func(*work) (bool, error) { return true, nil }); err != nil {
		return nil, err
	}
	rows, match, err := r.readIdentifiers(file, in)
	if err != nil {
		return nil, refuse("%v", err)
	}
	report := &IdentifierReport{Rows: len(rows), MatchedBy: cmp.Or(string(match), "username"), Skipped: []SkippedIdentifier{}, DryRun: in.DryRun}
	groups, err := r.groupIdentifiers(ctx, by, rows, match, in.Issuer)
	if err != nil {
		return nil, err
	}
	for batch := range slices.Chunk(groups, identifierBatch) {
		part, err := within(ctx, r.transaction(in.DryRun), r, by, Administer, func(w *work) (part IdentifierReport, err error) {
			for i := 0; i < len(batch) && err == nil; i++ {
				err = w.importGroup(batch[i], in, &part)
			}
			if err != nil || part.Imported+part.Revoked == 0 {
				return part, err
			}
			return part, w.record(Event{Action: "identifier.import", Detail: fmt.Sprintf("%d imported, %d revoked", part.Imported, part.Revoked)})
		})
		if err != nil {
			return nil, err
		}
		report.Imported, report.Revoked = report.Imported+part.Imported, report.Revoked+part.Revoked
		report.Unchanged, report.Skipped = report.Unchanged+part.Unchanged, append(report.Skipped, part.Skipped...)
	}
	return report, nil
}

func (r *Registry) readIdentifiers(file []byte, in IdentifierImport) (rows []storedID, match attributes.Name, _ error) {
	table, err := openIdentifiers(file, in.Columns, r.Today())
	if err != nil {
		return nil, "", err
	}
	if source := r.Identifiers.Source; table.source >= 0 && source != attributes.UID && source != attributes.PrincipalName {
		match = source
	}
	def, known := r.Policy.Dictionary().Lookup(in.Match)
	switch {
	case in.Match == "username":
		match = ""
	case known:
		match = def.Name
	case in.Match != "":
		return nil, "", refuse("there is no attribute %.100q to match by", in.Match)
	}
	if match == "" && table.username < 0 {
		return nil, "", refuse("no column is headed principalName or _user or username; name the column of the username, or an attribute to match by")
	} else if match != "" && table.source < 0 {
		return nil, "", refuse("no column is headed localId or _user or source; name the column that holds %s", match)
	}
	scope := ""
	if in.Pairwise {
		scope = r.Policy.Scope()
	}
	rows, err = table.read(scope)
	return rows, match, err
}

// holders returns everybody's id by the values that a file may know them by. A value that two
// people have or had leads to "".
func (r *Registry) holders(ctx context.Context, by Actor, match attributes.Name) (map[string]string, error) {
	type holder struct {
		id          string
		own, shared []string
	}
	all := map[string]string{}
	return all, eachPerson(ctx, r, by, r.store.View, "", func(w *work, d *dossier) (h holder, _ error) {
		if h.id = d.ID; match != "" {
			value, lack, err := w.origin(d, match)
			if lack == "" {
				h.own = []string{value}
			}
			return h, err
		}
		if w.newcomer(d) && len(d.Origins) == 0 {
			return h, nil
		}
		for _, name := range with(d.usernames(), d.FormerUsernames...) {
			held, err := reservations.Get(w.tx, reservationKey(usernameKind, name))
			if err != nil {
				return h, err
			}
			if held != nil && !slices.Contains(d.ids(), held.Person) {
				h.shared = append(h.shared, name)
			} else {
				h.own = append(h.own, name)
			}
		}
		return h, nil
	}, func(h holder) {
		for _, value := range h.own {
			if _, twice := all[value]; twice {
				h.shared = append(h.shared, value)
			}
			all[value] = h.id
		}
		for _, value := range h.shared {
			all[value] = ""
		}
	})
}

// groupIdentifiers finds the people, and sets aside what the file itself leaves in doubt.
func (r *Registry) groupIdentifiers(ctx context.Context, by Actor, rows []storedID, match attributes.Name, issuer string) ([]*idGroup, error) {
	holders, err := r.holders(ctx, by, match)
	if err != nil {
		return nil, err
	}
	var groups []*idGroup
	byPair, byValue, sources, reassigned := map[[3]string]*idGroup{}, map[[2]string]*idGroup{}, map[string]string{}, map[string]bool{}
	for _, row := range rows {
		next := idGroup{key: row.source}
		if match == "" {
			next.key = strings.TrimSuffix(foldUsername(row.username), "@"+r.Policy.Scope())
			sources[next.key] = cmp.Or(sources[next.key], row.source)
			reassigned[next.key] = reassigned[next.key] || row.source != "" && !strings.EqualFold(sources[next.key], row.source)
		}
		person, known := holders[next.key]
		switch next.known = known; {
		case row.issuer != "" && row.issuer != issuer:
			next.known, next.skip = false, fmt.Sprintf("it was given by %.200s, which is not this site's entity_id", row.issuer)
		case !known:
			next.skip = "there is no such person, or only a newcomer"
		case person == "":
			next.skip = "more than one person has or had this value"
		default:
			next.person = person
		}
		pair := [3]string{cmp.Or(next.person, next.key), row.service, next.skip}
		if byPair[pair] == nil {
			byPair[pair], groups = &next, append(groups, &next)
		}
		g, value := byPair[pair], [2]string{row.service, strings.ToLower(row.value)}
		if other := byValue[value]; other != nil && other != g {
			const twice = "the file gives this identifier to two people"
			other.skip, g.skip = cmp.Or(other.skip, twice), cmp.Or(g.skip, twice)
		}
		g.rows, byValue[value] = append(g.rows, row), g
	}
	for _, g := range groups {
		if reassigned[g.key] {
			g.skip = cmp.Or(g.skip, "the file has this username with several source values; match by the attribute that holds those")
		}
	}
	return groups, nil
}

func (w *work) importGroup(g *idGroup, in IdentifierImport, report *IdentifierReport) (err error) {
	first, skip := g.rows[0], g.skip
	for _, row := range g.rows {
		if row.issuer != "" && row.issuer != in.Issuer {
			continue
		}
		if err = cmp.Or(err, w.reserveIdentifier(importedKind, row.service, row.value)); row.revoked {
			err = cmp.Or(err, w.reserveIdentifier(revokedKind, row.service, row.value))
		}
	}
	if skip == "" && err == nil {
		skip, err = w.importPairing(g, in, report)
	}
	if skip == "" {
		return err
	}
	report.Skipped = append(report.Skipped, SkippedIdentifier{first.line, g.key, first.service, skip})
	for _, row := range g.rows {
		if g.known && !row.revoked {
			err = cmp.Or(err, w.reserveIdentifier(unsettledKind, row.service, strings.ToLower(row.value)))
		}
	}
	return err
}

func (w *work) importPairing(g *idGroup, in IdentifierImport, report *IdentifierReport) (skip string, _ error) {
	service := g.rows[0].service
	d, err := w.byID(g.person)
	if d == nil {
		return "there is no such person", err
	}
	row, certain := inForce(g.rows)
	if !certain {
		return "several identifiers are in force, and no date tells which is the newest", nil
	}
	stored, storedErr := pairings.Get(w.tx, store.Key(d.ID, service))
	computed, err := w.computePairing(d, service)
	if err = cmp.Or(storedErr, err); err != nil {
		return "", err
	}
	p := *cmp.Or(stored, computed)
	revoked, err := w.anyRevoked(service, p.current()...)
	if revoked || stored == nil && row == nil {
		p.Value, p.Persistent, p.Targeted = attributes.NewSubject(), "", ""
	}
	if row != nil && err == nil {
		skip, err = w.obstacle(d, row)
		w.adopt(&p, computed, row.value, in.Pairwise)
	}
	if skip != "" || err != nil {
		return skip, err
	}
	if stored != nil && stored.First != "" && !stored.sameAs(&p) {
		if !revoked && !in.Replace {
			return "the service has already got another identifier from this site", nil
		}
		p.Former = with(p.Former, stored.current()...)
	} else if stored != nil && !stored.sameAs(&p) {
		// The service may have had these from the earlier provider, so a query must not read as "gone".
		for _, value := range stored.current() {
			if err := w.reserveIdentifier(unsettledKind, service, strings.ToLower(value)); err != nil {
				return "", err
			}
		}
	}
	for _, row := range g.rows {
		p.Former = with(p.Former, row.value)
	}
	p.Former = slices.DeleteFunc(slices.Clone(p.Former), func(value string) bool { return slices.Contains(p.current(), value) })
	switch {
	case stored != nil && stored.sameAs(&p) && slices.Equal(stored.Former, p.Former):
		report.Unchanged++
		return "", nil
	case row == nil:
		report.Revoked++
	default:
		report.Imported++
	}
	return "", cmp.Or(w.pinStored(d), w.pair(&p))
}

func (w *work) anyRevoked(service string, values ...string) (bool, error) {
	for _, value := range values {
		if held, err := reservations.Get(w.tx, identifierKey(revokedKind, service, value)); held != nil || err != nil {
			return err == nil, err
		}
	}
	return false, nil
}

// obstacle says why a person cannot have the identifier in a row.
func (w *work) obstacle(d *dossier, row *storedID) (string, error) {
	if revoked, err := w.anyRevoked(row.service, row.value); revoked || err != nil {
		return "this identifier has been revoked", err
	}
	others, err := pairings.FindAll(w.tx, pairingsByValue, strings.ToLower(row.value))
	if slices.ContainsFunc(others, func(p *pairing) bool { return p.Service == row.service && p.Person != d.ID }) {
		return "the service knows someone else by this identifier", err
	}
	return "", err
}

// adopt puts a stored identifier in its places. A Shibboleth that stores identifiers uses the same
// one as pairwise-id, if it can.
func (w *work) adopt(p, computed *pairing, value string, pairwise bool) {
	switch {
	case pairwise:
		p.Persistent, p.Value = p.nameID(), value
	case value == p.nameID():
	case value == computed.Persistent:
		p.Value, p.Persistent, p.Targeted = computed.Value, computed.Persistent, computed.Targeted
	case attributes.FitsSubject(value) && !w.Identifiers.PairwiseApart && (p.Persistent == "" || p.Value == computed.Value):
		p.Value, p.Persistent = value, ""
	default:
		p.Persistent = value
	}
}
