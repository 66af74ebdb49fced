package targets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"sync"

	"github.com/go-ldap/ldap/v3"

	"pedell/idp/internal/directory"
	"pedell/registry"
)

// ldapDriver keeps entries in a directory. It changes only those that carry its mark, and in them only
// the attributes that it has been told to send.
type ldapDriver struct {
	*ldapLayout
	client *directory.Client
	// building is held while the branches and units above an entry are made.
	building sync.Mutex
}

func openLDAP(ctx context.Context, s Setup) (Driver, error) {
	d := &ldapDriver{ldapLayout: newLDAPLayout(s.Target, s.Settings.Policy.Dictionary()), client: directory.New(s.Target.Directory)}
	if err := d.client.Do(ctx, d.checkServer); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnreachable, err)
	}
	return d, nil
}

// activeDirectoryCapability is in the root entry of each domain controller ([MS-ADTS], section 3.1.1.3.4.3.1).
const activeDirectoryCapability = "1.2.840.113556.1.4.800"

func (d *ldapDriver) checkServer(conn *directory.Conn) error {
	root, err := conn.Get("", "supportedCapabilities")
	if root != nil {
		is := slices.Contains(root.GetEqualFoldAttributeValues("supportedCapabilities"), activeDirectoryCapability)
		if is != d.ActiveDirectory {
			return fmt.Errorf("the server is of the other kind; set active_directory: %t", is)
		}
	} else if err != nil && !ldap.IsErrorWithCode(err, ldap.LDAPResultInsufficientAccessRights) {
		return err
	}
	base, err := conn.Get(d.Base, "objectClass")
	if err == nil && base == nil {
		return fmt.Errorf("the base %s does not exist, or bind_dn may not see it", d.Base)
	}
	return err
}

// Close has nothing to do, since idle connections close by themselves.
func (d *ldapDriver) Close() error { return nil }

func (d *ldapDriver) Put(ctx context.Context, c Change) (string, error) {
	want := d.shape(c.TargetEntry)
	if err := d.client.Do(ctx, func(conn *directory.Conn) error { return d.put(conn, c, want) }); err != nil {
		return "", d.explain(err)
	}
	return want.dn(), nil
}

func (d *ldapDriver) put(conn *directory.Conn, c Change, want *ldapShape) error {
	if c.Before == nil && !c.Unsure && !d.Adopt {
		if have, err := add(conn, want); err == nil {
			return d.update(conn, c.TargetEntry, have, want)
		} // else the slow way gets around the cause, or meets it again
	}
	have, err := d.locate(conn, c, want.dn())
	if have == nil && err == nil && d.Adopt {
		have, err = d.adoptable(conn, c.TargetEntry, want)
	}
	if have == nil && err == nil {
		err = d.below(conn, c.TargetEntry, want.parent, func() (err error) {
			have, err = add(conn, want)
			return err
		})
	}
	if err != nil {
		return err
	}
	return d.update(conn, c.TargetEntry, have, want)
}

func add(conn *directory.Conn, want *ldapShape) (*ldapEntry, error) {
	request, added := ldap.NewAddRequest(want.dn(), nil), &ldapEntry{dn: want.dn(), values: map[string][]string{}, fresh: true}
	for _, a := range slices.Concat([]ldap.Attribute{{Type: "objectClass", Vals: want.classes}}, want.values, want.initial) {
		if len(a.Vals) > 0 {
			request.Attribute(a.Type, a.Vals)
			added.values[strings.ToLower(a.Type)] = a.Vals
		}
	}
	return added, conn.Add(request)
}

// update closes doors first and in a request of its own, so that a name that is taken or a value that the
// server refuses cannot keep one open.
func (d *ldapDriver) update(conn *directory.Conn, e Entry, have *ldapEntry, want *ldapShape) error {
	var access error
	switch e.Kind {
	case registry.EntryPerson:
		access = d.dialect.setAccess(conn, e, have)
	case registry.EntryGroup:
		access = setMembers(conn, have, want.members)
	}
	if directory.FoldDN(have.dn) != directory.FoldDN(want.dn()) {
		// The value that named an adopted entry, such as its cn, may be one that it must keep.
		attribute, _, _ := strings.Cut(want.rdn, "=")
		dropOld := d.ActiveDirectory || strings.HasPrefix(directory.FoldDN(have.dn), attribute+"=")
		move := ldap.NewModifyDNRequest(have.dn, want.rdn, dropOld, want.parent)
		if err := d.below(conn, e, want.parent, func() error { return conn.ModifyDN(move) }); err != nil {
			return cmp.Or(access, err)
		}
	}
	return cmp.Or(access, modify(conn, want.dn(), d.changes(have, want)...))
}

func modify(conn *directory.Conn, dn string, changes ...ldap.Change) error {
	if len(changes) == 0 {
		return nil
	}
	return conn.Modify(&ldap.ModifyRequest{DN: dn, Changes: changes})
}

// membersAtOnce keeps a request within what Active Directory does in one transaction.
const membersAtOnce = 1000

func setMembers(conn *directory.Conn, group *ldapEntry, members []string) error {
	joining, leaving := joinersAndLeavers(group, members)
	// A groupOfNames cannot be without members, so what stands in for them has to come first.
	if i := slices.Index(joining, noMember); i >= 0 {
		if err := modify(conn, group.dn, change(ldap.AddAttribute, "member", noMember)); err != nil {
			return err
		}
		joining = slices.Delete(joining, i, i+1)
	}
	for some := range slices.Chunk(leaving, membersAtOnce) {
		if err := modify(conn, group.dn, change(ldap.DeleteAttribute, "member", some...)); err != nil {
			return err
		}
	}
	missing := 0
	for some := range slices.Chunk(joining, membersAtOnce) {
		err := modify(conn, group.dn, change(ldap.AddAttribute, "member", some...))
		if ldap.IsErrorWithCode(err, ldap.LDAPResultNoSuchObject) {
			// Active Directory refuses them all if one has been deleted by hand.
			err = nil
			for _, member := range some {
				if one := modify(conn, group.dn, change(ldap.AddAttribute, "member", member)); ldap.IsErrorWithCode(one, ldap.LDAPResultNoSuchObject) {
					missing++
				} else if err = one; err != nil {
					break
				}
			}
		}
		if err != nil {
			return err
		}
	}
	if missing > 0 {
		return fmt.Errorf("the directory lacks %d of the members; `pedell target sync` brings them back", missing)
	}
	return nil
}

// locate finds the entry that carries the mark of a change, or returns nil. It looks first where the entry
// should be and where it was, since a search by the mark is slow without an index.
func (d *ldapDriver) locate(conn *directory.Conn, c Change, place string) (*ldapEntry, error) {
	places := []string{place}
	if c.Before != nil {
		places = append(places, c.Before.Ref)
	}
	for _, dn := range slices.Compact(places) {
		if dn == "" {
			continue
		}
		found, err := conn.Get(dn, d.dialect.reads()...)
		if err != nil {
			return nil, err
		}
		if found != nil {
			entry := newLDAPEntry(found)
			if m := d.markOf(entry); m.target == d.Mark && m.kind == c.Kind && m.id == c.ID {
				return entry, nil
			}
		}
	}
	all, err := d.search(conn, d.Base, d.dialect.marked(d.owner(c.Kind, c.ID)))
	for _, entry := range all {
		if d.markOf(entry).id == c.ID { // the server ignores letter case
			return entry, nil
		}
	}
	return nil, err
}

func (d *ldapDriver) search(conn *directory.Conn, base, filter string) (all []*ldapEntry, _ error) {
	err := conn.Each(base, filter, d.dialect.reads(), func(found *ldap.Entry) error {
		all = append(all, newLDAPEntry(found))
		return nil
	})
	return all, err
}

// adoptable returns the unmarked entry of this name in the branch, or nil.
func (d *ldapDriver) adoptable(conn *directory.Conn, e Entry, want *ldapShape) (*ldapEntry, error) {
	filter := fmt.Sprintf("(&(objectClass=organizationalUnit)(ou=%s))", ldap.EscapeFilter(e.ID))
	if e.Kind != registry.EntryUnit {
		filter = d.dialect.namesakes(e)
	}
	all, err := d.search(conn, d.branch(e), filter)
	if err != nil && !ldap.IsErrorWithCode(err, ldap.LDAPResultNoSuchObject) {
		return nil, err
	}
	switch {
	case e.DayGuest || e.Delegated || len(all) == 0 || len(all) == 1 && d.markOf(all[0]).target != "":
		return nil, nil
	case len(all) > 1:
		return nil, fmt.Errorf("%w: %d entries have this name, so none is adopted", registry.ErrRejected, len(all))
	}
	have := all[0]
	if d.Passwords == registry.PasswordsHash && e.Active && e.PasswordHash == "" && len(have.get(userPassword)) > 0 {
		return nil, fmt.Errorf("%w: %s is not adopted, since it would lose its password; import its hash first", registry.ErrRejected, have.dn)
	}
	for _, a := range want.values {
		if old := have.get(a.Type); (a.Type == "uidNumber" || a.Type == "gidNumber") && len(old) > 0 && !slices.Equal(old, a.Vals) {
			return nil, fmt.Errorf("%w: %s is not adopted, since its %s would change", registry.ErrRejected, have.dn, a.Type)
		}
	}
	return have, nil
}

// below runs a request that needs parent. If that is missing, it makes it and runs the request again.
func (d *ldapDriver) below(conn *directory.Conn, e Entry, parent string, request func() error) error {
	refusal := request()
	if refusal == nil || ldap.IsErrorWithCode(refusal, ldap.LDAPResultEntryAlreadyExists) {
		return refusal
	}
	// Servers differ in the code that they give for a missing parent.
	found, err := conn.Get(parent, "objectClass")
	if err == nil && found == nil {
		err = d.build(conn, e)
	}
	if err != nil {
		return err
	}
	return request() // also if another worker has just made the parent
}

// build makes the branch of an entry, which gets no mark and so is never removed, and its units.
func (d *ldapDriver) build(conn *directory.Conn, e Entry) error {
	d.building.Lock()
	defer d.building.Unlock()
	branch, err := ldap.ParseDN(d.branch(e))
	if err != nil {
		return err
	}
	for i := range slices.Backward(branch.RDNs) {
		dn, name := (&ldap.DN{RDNs: branch.RDNs[i:]}).String(), branch.RDNs[i].Attributes[0]
		if len(dn) <= len(d.Base) {
			continue
		}
		found, err := conn.Get(dn, "objectClass")
		if err == nil && found == nil {
			err = conn.Add(&ldap.AddRequest{DN: dn, Attributes: []ldap.Attribute{
				{Type: "objectClass", Vals: []string{"organizationalUnit"}}, {Type: name.Type, Vals: []string{name.Value}},
			}})
		}
		if err != nil && !ldap.IsErrorWithCode(err, ldap.LDAPResultEntryAlreadyExists) {
			return fmt.Errorf("cannot make the branch %s: %w", dn, err)
		}
	}
	for i, unit := range d.path(e) {
		if err := d.buildUnit(conn, Entry{Kind: registry.EntryUnit, ID: unit.ID, Name: unit.Name, Path: e.Path[:i]}); err != nil {
			return err
		}
	}
	return nil
}

func (d *ldapDriver) buildUnit(conn *directory.Conn, unit Entry) error {
	want := d.shape(unit)
	have, err := d.locate(conn, Change{TargetEntry: unit}, want.dn())
	switch {
	case err != nil:
	case have == nil:
		_, err = add(conn, want)
	case directory.FoldDN(have.dn) != directory.FoldDN(want.dn()):
		err = conn.ModifyDN(ldap.NewModifyDNRequest(have.dn, want.rdn, true, want.parent))
	}
	if ldap.IsErrorWithCode(err, ldap.LDAPResultEntryAlreadyExists) {
		return nil // someone else's unit of that name can hold our entries as well
	}
	return err
}

func (d *ldapDriver) Remove(ctx context.Context, c Change) error {
	return d.explain(d.client.Do(ctx, func(conn *directory.Conn) error {
		have, err := d.locate(conn, c, "")
		if have == nil {
			return err
		}
		refusal := conn.Del(ldap.NewDelRequest(have.dn, nil))
		if refusal == nil {
			return nil
		}
		// An entry that is protected, or has others below it, stays. It must still open no door.
		switch c.Kind {
		case registry.EntryPerson:
			err = d.dialect.setAccess(conn, Entry{}, have)
		case registry.EntryGroup:
			err = setMembers(conn, have, d.shape(Entry{Kind: c.Kind, ID: c.ID}).members)
		}
		return cmp.Or(err, refusal)
	}))
}

func (d *ldapDriver) List(ctx context.Context) iter.Seq2[Found, error] {
	return func(yield func(Found, error) bool) {
		stopped := errors.New("the caller has seen enough")
		seen := map[string]bool{} // after a broken connection the search starts again
		err := d.client.Do(ctx, func(conn *directory.Conn) error {
			filter := fmt.Sprintf("(%s=%s%s:*)", d.dialect.markAttribute(), ownerPrefix, d.Mark)
			return conn.Each(d.Base, filter, d.dialect.reads(), func(found *ldap.Entry) error {
				entry := newLDAPEntry(found)
				m := d.markOf(entry)
				if m.target != d.Mark || seen[entry.dn] {
					return nil
				}
				if seen[entry.dn] = true; !yield(d.found(m, entry), nil) {
					return stopped
				}
				return nil
			})
		})
		if err != nil && !errors.Is(err, stopped) {
			yield(Found{}, d.explain(err))
		}
	}
}

func (d *ldapDriver) found(m ldapMark, have *ldapEntry) Found {
	name := have.dn
	if dn, err := ldap.ParseDN(have.dn); err == nil && len(dn.RDNs) > 0 {
		name = dn.RDNs[0].Attributes[0].Value
	}
	held := registry.Held{ID: m.id, Name: name, Ref: have.dn, Active: m.kind == registry.EntryPerson && !m.disabled}
	return Found{Kind: m.kind, Held: held, Differences: func(want Entry) []string { return d.differences(have, want) }}
}

// explain sorts an error for the outbox. What only the directory's operator can mend is tried again.
func (d *ldapDriver) explain(err error) error {
	answer, answered := errors.AsType[*ldap.Error](err)
	switch {
	case errors.Is(err, directory.ErrUnavailable):
		return fmt.Errorf("%w: %w", ErrUnreachable, err)
	case !answered || errors.Is(err, registry.ErrRejected):
		return err
	}
	switch code := answer.ResultCode; {
	case code == ldap.LDAPResultUndefinedAttributeType, code == ldap.LDAPResultNoSuchAttribute && d.ActiveDirectory,
		code == ldap.LDAPResultInvalidAttributeSyntax && strings.Contains(answer.Error(), "objectClass:"):
		return fmt.Errorf("%w; %s", err, d.dialect.schemaAdvice())
	case code == ldap.LDAPResultEntryAlreadyExists:
		return fmt.Errorf("%w: the name is taken by an entry that is not this one; rename or remove that, or see adopt: %w", registry.ErrRejected, err)
	case ldap.IsErrorAnyOf(answer, ldap.LDAPResultConstraintViolation, ldap.LDAPResultInvalidAttributeSyntax, ldap.LDAPResultInvalidDNSyntax,
		ldap.LDAPResultNamingViolation, ldap.LDAPResultObjectClassViolation):
		return fmt.Errorf("%w: %w", registry.ErrRejected, err)
	}
	return err
}
