package metadata

import "testing"

func TestAHurriedSourceIsFetchedAtOnce(t *testing.T) {
	inSite(t, func(t *testing.T, s *site) {
		c := s.loaded(s.source)
		before := c.Copies()["fed"]
		s.publish(edition(6*day, "urn:b"))
		s.run(c, 0)
		if c.Copies()["fed"] != before || c.Hurry("other") || !c.Hurry("fed") {
			t.Fatal("only the source that is named may be fetched early")
		}
		s.run(c, 0)
		wantEntities(t, c, "fed/urn:b")
		if c.Copies()["fed"].Digest == before.Digest {
			t.Error("the new copy has the old digest")
		}
	})
}
