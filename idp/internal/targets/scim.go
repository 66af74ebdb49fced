package targets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"strings"

	"pedell/registry"
)

// scim keeps users and groups at a SCIM 2.0 service. A resource is Pedell's if its externalId is
// the target's prefix and an entry's id. Of those, only what the settings name is changed.
type scim struct{ scimClient }

// openSCIM looks for a user that cannot exist, which tries the address, the login and the filter.
func openSCIM(ctx context.Context, s Setup) (Driver, error) {
	d := scim{scimClient{newEndpoint(s)}}
	_, err := d.find(ctx, scimUsers, scimExternalID, s.Target.SCIMPrefix+"-")
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func collectionOf(kind registry.EntryKind) scimCollection {
	if kind == registry.EntryGroup {
		return scimGroups
	}
	return scimUsers
}

// locate returns an entry's resource, or nil. It trusts no remembered id: services give them out anew.
func (d scim) locate(ctx context.Context, c Change) (scimObject, error) {
	in, externalID := collectionOf(c.Kind), d.target.SCIMPrefix+c.ID
	if c.Before != nil && c.Before.Ref != "" {
		if found, err := d.get(ctx, in, c.Before.Ref); err != nil || found.text(scimExternalID) == externalID {
			return found, err
		}
	}
	return d.find(ctx, in, scimExternalID, externalID)
}

func (d scim) Put(ctx context.Context, c Change) (string, error) {
	in, wanted := collectionOf(c.Kind), d.wanted(c.TargetEntry)
	name := d.nameOf(c.TargetEntry)
	have, err := d.locate(ctx, c)
	if err == nil && have == nil && d.target.Adopt && !c.Delegated && name != "" {
		if have, err = d.find(ctx, in, in.nameAttribute, name); have.text(scimExternalID) != "" {
			have = nil // it is some other client's, or someone else's
		}
	}
	switch {
	case err != nil:
		return "", err
	case have == nil && !c.Active:
		return "", nil // an account that nobody can use would only take up a licence
	case name == "" && c.Active:
		return "", fmt.Errorf("%w: the person has no %s, which is to be their userName", registry.ErrRejected, d.target.SCIMLogin)
	case have == nil:
		have, err = d.create(ctx, in, wanted, c.Members)
		if err == nil && len(c.Members) > scimBatch {
			err = d.update(ctx, in, have, nil, c.Members)
		}
	default:
		err = d.update(ctx, in, have, wanted, c.Members)
		if err != nil && !c.Active && !errors.Is(err, ErrUnreachable) { // no dispute over a value keeps a door open
			err = cmp.Or(d.deactivate(ctx, have), err)
		}
	}
	if hasStatus(err, http.StatusConflict) {
		err = d.conflict(ctx, c, have, err)
	}
	return have.text("id"), err
}

func (d scim) deactivate(ctx context.Context, user scimObject) error {
	return d.update(ctx, scimUsers, user, []scimValue{activeValue(false)}, nil)
}

// conflict says who has a name. One of Pedell's own may be about to give it up, so that is tried again.
func (d scim) conflict(ctx context.Context, c Change, have scimObject, refusal error) error {
	in := collectionOf(c.Kind)
	holder, err := d.find(ctx, in, in.nameAttribute, d.nameOf(c.TargetEntry))
	switch externalID := holder.text(scimExternalID); {
	case err != nil:
		return err
	case holder == nil || holder.text("id") == have.text("id"):
		return refusal
	case strings.HasPrefix(externalID, d.target.SCIMPrefix):
		return fmt.Errorf("its %s is in use by %s", in.nameAttribute, d.excerpt(externalID))
	case externalID == "" && have == nil && !c.Delegated:
		return fmt.Errorf("%w: its %s is in use by one that Pedell did not make; remove that, or set adopt", registry.ErrRejected, in.nameAttribute)
	}
	return fmt.Errorf("%w: its %s is in use by one that is not Pedell's", registry.ErrRejected, in.nameAttribute)
}

func (d scim) Remove(ctx context.Context, c Change) error {
	have, err := d.locate(ctx, c)
	if have == nil {
		return err
	}
	in := collectionOf(c.Kind)
	switch _, err = d.do(ctx, http.MethodDelete, in.at(have.text("id")), nil); {
	case hasStatus(err, http.StatusNotFound):
		return nil
	case unsupported(err) && c.Kind == registry.EntryPerson:
		return d.deactivate(ctx, have)
	}
	return err
}

func (d scim) List(ctx context.Context) iter.Seq2[Found, error] {
	kinds := []registry.EntryKind{registry.EntryPerson}
	if len(d.target.Groups) > 0 {
		kinds = append(kinds, registry.EntryGroup)
	}
	return func(yield func(Found, error) bool) {
		for _, kind := range kinds {
			for have, err := range d.all(ctx, collectionOf(kind)) {
				if err != nil {
					yield(Found{}, err)
					return
				}
				id, ours := strings.CutPrefix(have.text(scimExternalID), d.target.SCIMPrefix)
				if ours && !yield(d.found(kind, id, have), nil) {
					return
				}
			}
		}
	}
}

func (d scim) found(kind registry.EntryKind, id string, have scimObject) Found {
	held := registry.Held{ID: id, Name: have.text(collectionOf(kind).nameAttribute), Ref: have.text("id"), Active: have.text("active") != "false"}
	return Found{Kind: kind, Held: held, Differences: func(want Entry) (paths []string) {
		for _, v := range differing(have, d.wanted(want)) {
			paths = append(paths, v.path())
		}
		if joining, leaving := memberChanges(have, want.Members); kind == registry.EntryGroup && len(joining)+len(leaving) > 0 {
			paths = append(paths, scimMembers)
		}
		return paths
	}}
}
