package api

import (
	"context"
	"time"

	"pedell/registry"
)

// WhichFeed is the input that names a feed.
type WhichFeed struct {
	Feed string `path:"feed" example:"students" doc:"The feed's name in the settings."`
}

type feed struct {
	registry.FeedStatus
	Location string    `json:"location,omitempty" doc:"Its own file or URL, without any secret."`
	Schedule string    `json:"schedule,omitempty" example:"0 3 * * *"`
	Next     time.Time `json:"next_run,omitzero"`
	Overdue  bool      `json:"overdue" doc:"A scheduled run that should long have ended has not."`
	Columns  []string  `json:"columns" doc:"The headings that its files must have."`
}

func (a *API) showFeed(status registry.FeedStatus) feed {
	info, _ := a.Feeds.Info(status.Name)
	return feed{status, info.Location, info.Schedule, info.Next, a.Feeds.Overdue(status), info.Columns}
}

type pushedRows struct {
	Rows []map[string]string `json:"rows" minItems:"1" nullable:"false" example:"[{\"Number\":\"0042\",\"Given\":\"Eero\",\"Family\":\"Laine\"}]" doc:"All rows of one person, by the column headings of the feed's files."`
}

type push struct {
	WhichFeed
	Body pushedRows
}

type whichRecord struct {
	WhichFeed
	Key string `query:"key" required:"true" example:"2027/0042" doc:"The record's key in the source."`
}

type offersQuery struct {
	WhichFeed
	Query string `query:"q" doc:"A key, or the beginnings of names."`
	Paged
}

// onRecord serves an operation that needs nothing but a record.
func onRecord(do func(ctx context.Context, by registry.Actor, feed, key string) (registry.Change, error),
) func(context.Context, registry.Actor, *whichRecord) (registry.Change, error) {
	return func(ctx context.Context, by registry.Actor, in *whichRecord) (registry.Change, error) {
		return do(ctx, by, in.Feed, in.Key)
	}
}

func (a *API) feeds() {
	s := a.area("feeds", "The sources in the settings, and their single records.")
	answer(s, op{route: "GET /feeds", id: "list-feeds", summary: "List the feeds and how they are doing"},
		func(ctx context.Context, by registry.Actor, in *Paged) (registry.Page[feed], error) {
			all, err := a.Registry.Feeds(ctx, by)
			return pageOf(*in, convert(all, a.showFeed), err, func(f feed) string { return f.Name })
		})
	answer(s, op{
		route: "POST /feeds/{feed}/records", id: "push-record", summary: "Send one person's rows",
		doc: "They replace what the source said before under that key, so sending them again changes nothing.",
	}, func(ctx context.Context, by registry.Actor, in *push) (registry.Change, error) {
		return a.Feeds.Push(ctx, by, in.Feed, in.Body.Rows)
	})
	answer(s, op{route: "DELETE /feeds/{feed}/records", id: "retract-record", summary: "Say that the source no longer has a record"},
		onRecord(a.Registry.Retract))
	answer(s, op{
		route: "POST /feeds/{feed}/records/unlink", id: "unlink-record", summary: "Take a record from a person whom it is not about",
		doc: "The record then looks for its person among the others.",
	}, onRecord(a.Registry.Unlink))
	answer(s, op{route: "GET /feeds/{feed}/offers", id: "list-offers", summary: "List the records that can be picked"},
		func(ctx context.Context, by registry.Actor, in *offersQuery) (registry.Page[registry.Offer], error) {
			return a.Registry.Offers(ctx, by, in.Feed, in.Query, in.paging())
		})
	answer(s, op{route: "POST /feeds/{feed}/offers/pick", id: "pick-offer", summary: "Import an offered record, and keep it fresh"},
		onRecord(a.Registry.Pick))
}
