package api_test

import (
	"net/netip"
	"testing"
)

func TestTheNumberBehindADayGuest(t *testing.T) {
	c := newClient(t, "guests: {day: {countries: [DE]}}\nsms: {url: 'https://sms.invalid/{digits}/{text}'}\n")
	r, from := c.site.Registry(), netip.MustParseAddr("192.0.2.1")
	ticket, _, err := r.RequestDayCode(t.Context(), "0151 23456789", "", from)
	c.site.Must(err)
	sent, err := r.TakeSMS(t.Context(), 1)
	c.site.Must(err)
	_, err = r.RedeemDayCode(t.Context(), ticket, sent[0].Content.Code, from)
	c.site.Must(err)

	spec := load(c)
	for _, line := range []string{"GET /day-guests/tg2700001", "GET /day-guests?day=2027-03-01&number=%2B4915123456789"} {
		spec.check(c, line, c.do(line, "").is(200, `"number":"+4915123456789"`))
	}
	c.do("GET /day-guests?day=2027-03-02", "").is(200, `"items":[]`)
	c.do("GET /day-guests?day=today", "").is(422, `"field":"day"`)
}
