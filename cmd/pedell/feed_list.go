package main

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"pedell/idp"
	"pedell/registry"
)

type feedListCommand struct{}

// listedFeed is what the settings and the registry know of a feed.
type listedFeed struct {
	idp.FeedInfo
	LastGood time.Time     `json:"last_good,omitzero"`
	Overdue  bool          `json:"overdue"`
	Latest   *registry.Run `json:"latest,omitempty"`
	Pending  *registry.Run `json:"pending,omitempty"`
}

func (f listedFeed) state() string {
	switch run := cmp.Or(f.Pending, f.Latest); {
	case run == nil:
		return "never run"
	case f.Overdue && run.State == registry.RunDone:
		return "overdue"
	default:
		return string(run.State)
	}
}

func (feedListCommand) Run(e *env) error {
	var zone *time.Location
	return withSite(e, func(site *idp.Site) ([]listedFeed, error) {
		all, err := site.Registry().Feeds(e.ctx, operator())
		listed := make([]listedFeed, len(all))
		for i, status := range all {
			info, _ := site.Feeds().Info(status.Name) // both come from the same settings
			listed[i] = listedFeed{info, status.LastGood, site.Feeds().Overdue(status), status.Latest, status.Pending}
		}
		zone = site.Registry().Zone
		return listed, err
	}, func(out *printer, all []listedFeed) {
		if len(all) == 0 {
			out.line(`The settings have no feeds; docs/feeds.md shows how to add one under "feeds".`)
			return
		}
		out.row("FEED", "MODE", "STATE", "LAST GOOD RUN", "NEXT RUN", "SOURCE")
		for _, f := range all {
			out.row(f.Name, string(f.Mode), f.state(), runTime(f.LastGood, zone), runTime(f.Next, zone), cmp.Or(f.Location, "-"))
		}
	})
}

type feedRunsCommand struct {
	Name  string `arg:"" optional:"" help:"A feed's name. The default is all feeds."`
	Limit uint16 `default:"20" help:"The most runs to list, or 0 for all."`
}

func (c *feedRunsCommand) Run(e *env) error {
	var zone *time.Location
	return withSite(e, func(site *idp.Site) ([]*registry.Run, error) {
		r := site.Registry()
		runs, err := gather(int(c.Limit), func(paging registry.Paging) (registry.Page[*registry.Run], error) {
			return r.Runs(e.ctx, operator(), c.Name, paging)
		})
		if zone = r.Zone; err == nil && len(runs) == 0 && c.Name != "" {
			err = r.MayRunFeed(e.ctx, operator(), c.Name, registry.RunOptions{}) // the name may be misspelt
		}
		return runs, err
	}, func(out *printer, runs []*registry.Run) {
		out.row("RUN", "FEED", "STARTED", "STATE", "ROWS", "BAD", "RESULT")
		for _, run := range runs {
			result := run.Reason
			if run.State == registry.RunDone || run.State == registry.RunApplying {
				result = tally(run.Counts)
			}
			out.row(run.ID, run.Feed, runTime(run.Started, zone), string(run.State), strconv.Itoa(run.Rows), strconv.Itoa(run.BadRows), result)
		}
	})
}

type feedOffersCommand struct {
	namedFeed
	Query []string `arg:"" optional:"" help:"A key, or the beginnings of names."`
}

func (c *feedOffersCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) ([]registry.Offer, error) {
		return gather(0, func(paging registry.Paging) (registry.Page[registry.Offer], error) {
			return site.Registry().Offers(e.ctx, operator(), c.Name, strings.Join(c.Query, " "), paging)
		})
	}, func(out *printer, offers []registry.Offer) {
		out.row("KEY", "NAME", "ROLES")
		for _, offer := range offers {
			var roles []string
			for _, role := range offer.Roles {
				roles = append(roles, role.String())
			}
			out.row(offer.Key, offer.Name, strings.Join(roles, "; "))
		}
	})
}

type namedRecord struct {
	namedFeed
	Key string `arg:"" help:"The record's key in the source."`
}

type feedPickCommand struct{ namedRecord }

func (c *feedPickCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (registry.Change, error) {
		return site.Registry().Pick(e.ctx, operator(), c.Name, c.Key)
	}, printFeedChange)
}

type feedUnlinkCommand struct{ namedRecord }

func (c *feedUnlinkCommand) Run(e *env) error {
	return withSite(e, func(site *idp.Site) (registry.Change, error) {
		return site.Registry().Unlink(e.ctx, operator(), c.Name, c.Key)
	}, printFeedChange)
}
