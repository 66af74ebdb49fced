package main

import "context"

// benchScale makes both the people and the services ten times as many at once, which bounds either.
func benchScale(ctx context.Context, l *lab, r *report) error {
	var responses, passwords []side
	for _, of := range []size{tenthSize(), fullSize()} {
		u, err := l.university(ctx, of)
		if err != nil {
			return err
		}
		p, err := u.start(ctx, "1h")
		if err != nil {
			return err
		}
		defer u.server.stop()
		r.note("Site", u.String())
		responses, passwords = append(responses, p.responses(ctx, u.sp, regulars)), append(passwords, p.passwords(ctx, u.sp))
	}
	for _, kind := range []struct {
		what  string
		sides []side
	}{{"Response", responses}, {"Password sign-in", passwords}} {
		cost, err := interleave(ssoRounds, kind.sides...)
		if err != nil {
			return err
		}
		r.cpu(kind.what+", small site", cost[0])
		r.cpu(kind.what+", large site", cost[1])
		r.ratio(kind.what+", large / small", cost[1], cost[0], atMost(1.1))
	}
	return nil
}
