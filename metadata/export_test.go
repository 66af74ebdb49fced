package metadata

import "fmt"

// Lookup returns an entity that was usable when the document was read. Its errors wrap
// [ErrUnknownEntity], [ErrExpired] or errUnusable.
func (d *Document) Lookup(entityID string) (*Entity, error) {
	r := d.byID[entityID]
	if r == nil {
		return nil, fmt.Errorf("%w for %.256q", ErrUnknownEntity, entityID)
	}
	if err := r.check(d.readAt); err != nil {
		return nil, fmt.Errorf("%s: %w", entityID, err)
	}
	return r.entity(), nil
}
