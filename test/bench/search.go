package main

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"
)

const searchRounds = 9

// searches are what a help desk types. Each finds somebody, but for the last.
var searches = []url.Values{
	{"q": {"Müller"}}, {"q": {"mueller anna"}}, {"q": {"ma"}}, {"q": {"makinen ma"}}, {"q": {"0000042"}},
	{"q": {"anna.muller@example.org"}}, {"q": {"rossi"}, "role": {"faculty"}}, {"q": {"zzyzx"}},
}

// search times the console's whole page, as an operator who is signed in gets it.
func (c *campus) search(ctx context.Context, sp *service, r *report) error {
	if _, err := output(c.command(ctx, "duty", "add", username, "operator")); err != nil {
		return err
	}
	b := newBrowser(username)
	if _, err := b.signIn(ctx, sp.newRequest(c.idp().endpoint)); err != nil {
		return err
	}
	for i, query := range searches {
		var waits samples
		cpu, err := spent(c.server.ownCPU, func() error {
			for range searchRounds {
				start := time.Now()
				p, err := b.open(ctx, http.MethodGet, c.url+"/console/people?"+query.Encode(), nil)
				if waits = append(waits, time.Since(start)); err != nil {
					return err
				}
				if found := bytes.Contains(p.body, []byte("/console/people/")); found != (i < len(searches)-1) {
					return fmt.Errorf("the search %v has the wrong result:\n%s", query, p.body)
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
		r.check(fmt.Sprintf("Search %q, in ms", query.Get("q")), median(waits)/float64(time.Millisecond),
			fmt.Sprintf("(%.1f ms CPU)", cpu.Seconds()*1000/searchRounds), under(50))
	}
	return nil
}
