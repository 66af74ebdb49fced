package registry

// The outcomes for services of which the host is the owner.
const (
	seeListing    = "ooo ??? yyy??yy yy?? y???"
	changeListing = "ooo ??? y--??-- y-?? y???"
)

// The "!" is for a token that names no owner.
var serviceAccess = []accessRow{
	{"RequestService", "ooo y-- yyyyyyy !--- y-yy", func(s *scene, by Actor) error {
		return errOf(s.RequestService(s.ctx, by, ServiceRequest{Spec: clientSpec("notes")}))
	}},
	{"RequestService/for another", "ooo --- ------- y---", func(s *scene, by Actor) error {
		return errOf(s.RequestService(s.ctx, by, ServiceRequest{Spec: clientSpec("notes"), Owner: "nils.next"}))
	}},
	{"MayFetchMetadata", "ooo y-- yyyyyyy ---- y-yy", func(s *scene, by Actor) error { return s.MayFetchMetadata(s.ctx, by) }},
	{"OwnListings", "ooo y-- yyyyyyy ---- y-yy", func(s *scene, by Actor) error { return errOf(s.OwnListings(s.ctx, by)) }},
	{"Listings", seeServices, func(s *scene, by Actor) error { return errOf(s.Listings(s.ctx, by)) }},
	{"Listing", seeListing, func(s *scene, by Actor) error { return errOf(s.Listing(s.ctx, by, "owned")) }},
	{"RestoreService", changeListing, func(s *scene, by Actor) error { return errOf(s.RestoreService(s.ctx, by, "owned", 1)) }},
	{"RetireService", changeListing, func(s *scene, by Actor) error { return errOf(s.RetireService(s.ctx, by, "owned")) }},
	{"RenewOwnSecret", changeListing, func(s *scene, by Actor) error { return errOf(s.RenewOwnSecret(s.ctx, by, "owned")) }},
	{"AddOwner", changeListing, func(s *scene, by Actor) error { return errOf(s.AddOwner(s.ctx, by, "owned", "dora.deputy")) }},
	{"RemoveOwner", changeListing, func(s *scene, by Actor) error { return errOf(s.RemoveOwner(s.ctx, by, "owned", "nils.next")) }},
	{"SetCategories", "ooo ??? y--??-- y-?? -???", func(s *scene, by Actor) error {
		return errOf(s.SetCategories(s.ctx, by, "owned", []string{"personalized"}))
	}},
}

func (s *scene) setListing() {
	spec := clientSpec("owned")
	s.list(hanna, spec)
	spec.Name = "Renamed"
	s.list(hanna, spec)
	must(s.AddOwner(s.ctx, root, "owned", "nils.next"))
}
