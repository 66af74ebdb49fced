package api

import (
	"context"

	"pedell/registry"
)

type dayGuestQuery struct {
	Paged
	Day    string `query:"day" format:"date" doc:"Only the accounts of this day."`
	Number string `query:"number" doc:"Only the accounts of this mobile number. Write its + as %2B."`
}

type whichDayGuest struct {
	Username string `path:"username" example:"tg2700001" doc:"The account's username, or the person's id."`
}

func (a *API) dayGuests() {
	s := a.area("day-guests", "Accounts for the guest Wi-Fi, which people get for one day by a code to their mobile number.")
	answer(s, op{route: "GET /day-guests", id: "list-day-guests", summary: "List day guests, oldest first"},
		func(ctx context.Context, by registry.Actor, in *dayGuestQuery) (registry.Page[*registry.DayGuest], error) {
			return a.Registry.DayGuests(ctx, by, registry.DayGuestFilter{Day: registry.Date(in.Day), Number: in.Number}, in.paging())
		})
	answer(s, op{route: "GET /day-guests/{username}", id: "get-day-guest", summary: "Find the number behind a day guest's account"},
		func(ctx context.Context, by registry.Actor, in *whichDayGuest) (*registry.DayGuest, error) {
			return a.Registry.DayGuest(ctx, by, in.Username)
		})
}
