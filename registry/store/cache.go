package store

import "slices"

type place struct{ Bucket, Key string }

func placesIn(bucket string, keys []string) []place {
	places := make([]place, len(keys))
	for i, key := range keys {
		places[i] = place{bucket, key}
	}
	return places
}

// A farReader is a reader in another process.
type farReader interface {
	// getAll returns a value or nil for each place.
	getAll(places []place) ([][]byte, error)
	scan(q query) ([]pair, error)
}

// cacheSize bounds, in bytes, what a long transaction remembers.
const cacheSize = 16 << 20

// A cache saves round trips by remembering what a transaction has read, absence included.
type cache struct {
	far   farReader
	known map[place][]byte
	size  int
}

func newCache(far farReader) *cache { return &cache{far: far, known: map[place][]byte{}} }

func (c *cache) get(bucket, key string) ([]byte, error) {
	p := place{bucket, key}
	if value, known := c.known[p]; known {
		return value, nil
	}
	err := c.fetch([]place{p})
	return c.known[p], err
}

// fetch reads the places that are not known yet. It overwrites the list.
func (c *cache) fetch(places []place) error {
	places = slices.DeleteFunc(places, func(p place) bool {
		_, known := c.known[p]
		return known || !storable(p.Key)
	})
	if len(places) == 0 {
		return nil
	}
	values, err := c.far.getAll(places)
	if err != nil {
		return err
	}
	c.makeRoom()
	for i, p := range places {
		c.remember(p, values[i])
	}
	return nil
}

func (c *cache) scan(q query) ([]pair, error) {
	page, err := c.far.scan(q)
	if err == nil && !q.KeysOnly {
		c.makeRoom()
		for _, p := range page {
			c.remember(place{q.Bucket, p.Key}, p.Value)
		}
	}
	return page, err
}

func (c *cache) remember(p place, value []byte) {
	const overhead = 100
	c.known[p] = value
	c.size += overhead + len(p.Key) + len(value)
}

func (c *cache) makeRoom() {
	if c.size > cacheSize {
		clear(c.known)
		c.size = 0
	}
}
