package api

import (
	"cmp"
	"context"
	"net/http"

	"pedell/registry"
)

// WhichGuest is the input that names a stay.
type WhichGuest struct {
	Guest string `path:"guest" doc:"A stay's id, or a guest's username or id for their latest stay."`
}

type guestsQuery struct {
	Query    string `query:"q" doc:"Beginnings of names or of a username."`
	Host     string `query:"host" doc:"An id or a username."`
	Unit     string `query:"unit" doc:"Includes the units below it."`
	Kind     string `query:"kind" enum:"sponsored-guest,short-term-guest"`
	Batch    string `query:"batch"`
	HostLeft bool   `query:"host_left" doc:"Only those who need a new host."`
	Ending   bool   `query:"ending" doc:"Only those whose last day comes within a month."`
	Ended    bool   `query:"ended" doc:"Also stays that are over, and can no longer be renewed."`
	Paged
}

type invitation struct {
	Mail       string `json:"mail" example:"gina@example.net" doc:"Outside the institution."`
	GivenName  string `json:"given_name,omitempty"`
	FamilyName string `json:"family_name,omitempty"`
	Language   string `json:"language,omitempty" example:"de"`
	registry.Stay
}

type knownList struct {
	Items []registry.Known `json:"items"`
}

type guestTerms struct {
	Contact      string          `json:"contact,omitempty"`
	Notify       registry.Notify `json:"notify,omitzero"`
	Entitlements []string        `json:"entitlements,omitempty"`
}

type guestChange[T any] struct {
	WhichGuest
	Body T
}

type guestRenewal struct {
	WhichGuest
	Until string `query:"until" format:"date" doc:"The new last day. Without it, the latest that is allowed."`
}

type guestEnd struct {
	WhichGuest
	Until string `query:"until" format:"date" doc:"The last day. Without it the stay ends at once."`
}

type handingOver struct {
	Host    string `json:"host" minLength:"1" doc:"The new host's id, username or mail address."`
	Contact string `json:"contact,omitempty" doc:"A new technical contact. One is needed if the new host was the contact."`
}

type welcoming struct {
	Mail string `json:"mail,omitempty" doc:"Takes the place of an address that was mistyped, while the stay has \"mail_correctable\"."`
}

type whichBatch struct {
	Batch string `path:"batch" doc:"The batch's id."`
}

type endedBatch struct {
	Ended int `json:"ended" doc:"How many accounts that were."`
}

func (a *API) guests() {
	s := a.area("guests", "Sponsored and short-term guests. A token is nobody's host, so it names one; with a unit, it names that too.")
	answer(s, op{route: "GET /guests", id: "list-guests", summary: "List or search stays", doc: "In the order in which the people were entered."},
		func(ctx context.Context, by registry.Actor, in *guestsQuery) (registry.Page[*registry.Guest], error) {
			return a.Registry.Stays(ctx, by, registry.GuestFilter{
				Query: in.Query, Host: in.Host, Unit: in.Unit, Kind: in.Kind, Batch: in.Batch,
				HostLeft: in.HostLeft, Ending: in.Ending, Ended: in.Ended,
			}, in.paging())
		})
	answer(s, op{route: "GET /guests/{guest}", id: "get-guest", summary: "Show a stay"},
		func(ctx context.Context, by registry.Actor, in *WhichGuest) (*registry.Guest, error) {
			return a.Registry.Guest(ctx, by, in.Guest)
		})
	answer(s, op{route: "GET /hosting", id: "get-hosting", summary: "Show the units, entitlements and roles that can be asked for"},
		func(ctx context.Context, by registry.Actor, _ *struct{}) (*registry.Hosting, error) {
			return a.Registry.Hosting(ctx, by)
		})
	a.enterGuests(s)
	a.changeGuests(s)
}

func (a *API) enterGuests(s area) {
	answer(s, op{
		route: "POST /guests", id: "add-guest", summary: "Enter a sponsored guest", status: http.StatusCreated,
		doc: "Answers 409 if they may be known already. Look at POST /known-guests, and then set \"person\" or \"distinct\".",
	}, func(ctx context.Context, by registry.Actor, in *struct{ Body registry.NewGuest }) (*registry.Arrival, error) {
		arrival, err := a.Registry.AddGuest(ctx, by, in.Body)
		if err == nil {
			a.locate(ctx, "/guests/"+arrival.ID)
		}
		return arrival, err
	})
	answer(s, op{route: "POST /known-guests", id: "find-known-guests", summary: "Search for a guest who is about to be entered", doc: "It changes nothing."},
		func(ctx context.Context, by registry.Actor, in *struct{ Body registry.GuestData }) (knownList, error) {
			found, err := a.Registry.KnownGuests(ctx, by, in.Body)
			return knownList{found}, err
		})
	answer(s, op{
		route: "POST /guest-invitations", id: "invite-guest", summary: "Mail someone a link with which they become a guest",
		status: http.StatusCreated, doc: "Answers with the request, which waits for them.",
	}, func(ctx context.Context, by registry.Actor, in *struct{ Body invitation }) (*registry.ApplicationView, error) {
		g := in.Body
		return a.Registry.InviteGuest(ctx, by,
			registry.GuestData{GivenName: g.GivenName, FamilyName: g.FamilyName, Mail: g.Mail, Language: g.Language}, g.Stay)
	})
	answer(s, op{
		route: "POST /guest-batches", id: "add-guest-batch", summary: "Make short-term accounts", status: http.StatusCreated,
		doc: "All or none. Each password is hashed before the answer, so allow a large batch a minute.",
	}, func(ctx context.Context, by registry.Actor, in *struct{ Body registry.NewBatch }) (*registry.Batch, error) {
		takeTime(ctx)
		batch, err := a.Registry.AddBatch(ctx, by, in.Body)
		if err == nil {
			a.locate(ctx, "/guests?batch="+batch.ID)
		}
		return batch, err
	})
}

func (a *API) changeGuests(s area) {
	answer(s, op{route: "PATCH /guests/{guest}", id: "change-guest", summary: "Change a stay's contact, reminders or entitlements"},
		func(ctx context.Context, by registry.Actor, in *guestChange[patch[guestTerms]]) (*registry.Guest, error) {
			return a.Registry.ChangeGuest(ctx, by, in.Guest, func(terms *registry.GuestTerms) { applyTo[guestTerms](in.Body)((*guestTerms)(terms)) })
		})
	answer(s, op{
		route: "POST /guests/{guest}/renew", id: "renew-guest", summary: "Renew a sponsored guest",
		doc: "After a stay has ended, this starts a new one, which has another id and no entitlements.",
	}, func(ctx context.Context, by registry.Actor, in *guestRenewal) (*registry.Guest, error) {
		return a.Registry.RenewGuest(ctx, by, in.Guest, registry.Date(in.Until))
	})
	answer(s, op{route: "POST /guests/{guest}/end", id: "end-guest", summary: "End a stay early"},
		func(ctx context.Context, by registry.Actor, in *guestEnd) (*registry.Guest, error) {
			return a.Registry.EndGuest(ctx, by, in.Guest, registry.Date(in.Until))
		})
	answer(s, op{route: "POST /guests/{guest}/hand-over", id: "hand-over-guest", summary: "Give a guest another host"},
		func(ctx context.Context, by registry.Actor, in *guestChange[handingOver]) (*registry.Guest, error) {
			return a.Registry.HandOverGuest(ctx, by, in.Guest, in.Body.Host, in.Body.Contact)
		})
	answer(s, op{
		route: "POST /guests/{guest}/welcome", id: "welcome-guest", status: http.StatusAccepted,
		summary: "Send a guest who has no password their first mail again",
	}, func(ctx context.Context, by registry.Actor, in *guestChange[*welcoming]) (*registry.Guest, error) {
		return a.Registry.WelcomeGuest(ctx, by, in.Guest, cmp.Or(in.Body, &welcoming{}).Mail)
	})
	answer(s, op{route: "POST /guest-batches/{batch}/end", id: "end-guest-batch", summary: "End all accounts of a batch at once"},
		func(ctx context.Context, by registry.Actor, in *whichBatch) (endedBatch, error) {
			n, err := a.Registry.EndBatch(ctx, by, in.Batch)
			return endedBatch{n}, err
		})
}
