package main

import (
	"context"
	"crypto/rand"
	"os"
	"runtime"
	"time"

	"golang.org/x/crypto/argon2"
)

const (
	passwordRounds  = 9
	passwordSignIns = 48 // in a round
	passwordLoad    = 16
)

func benchPassword(ctx context.Context, l *lab, r *report) error {
	u, err := l.university(ctx, fullSize())
	if err != nil {
		return err
	}
	p, err := u.start(ctx, "1h")
	if err != nil {
		return err
	}
	defer u.server.stop()
	r.note("Site", u.String())
	cost, err := interleave(passwordRounds, bareHashes, bareSignatures(u.sp.key, passwordLoad), p.passwords(ctx, u.sp))
	if err != nil {
		return err
	}
	floor := make(samples, passwordRounds)
	for i := range floor {
		floor[i] = cost[0][i] + cost[1][i]
	}
	r.cpu("argon2id in Go, 19 MiB and 2 passes", cost[0])
	r.cpu("RSA-3072 signature in Go", cost[1])
	r.cpu("Pedell, from the request to the response", cost[2])
	r.ratio("Pedell / (hash + signature)", cost[2], floor, atMost(1.15))
	return u.profile(ctx, "password", p.passwords(ctx, u.sp))
}

// bareHashes runs one on each CPU, as the server does.
func bareHashes() (time.Duration, error) {
	// With a small heap, each hash would also pay for a collection and for fresh pages.
	ballast := make([]byte, 64<<20)
	defer runtime.KeepAlive(&ballast)
	salt := []byte(rand.Text())
	hashes := func() error {
		return share(runtime.GOMAXPROCS(0), passwordSignIns, func(int, int) error {
			argon2.IDKey([]byte(password), salt, 2, 19<<10, 1, 32)
			return nil
		})
	}
	_ = hashes() // it cannot fail, and fetches the pages that the next ones use again
	cost, err := spent(process(os.Getpid()).ownCPU, hashes)
	return cost / passwordSignIns, err
}

// passwords has each sign-in made by a new browser, on a new connection.
func (p *idp) passwords(ctx context.Context, sp *service) side {
	return func() (time.Duration, error) {
		answers := make([]answer, passwordSignIns)
		cost, err := spent(p.cpu, func() error {
			return share(passwordLoad, len(answers), func(worker, i int) (err error) {
				b := newBrowser(p.user(worker))
				defer b.client.CloseIdleConnections()
				answers[i], err = b.signIn(ctx, sp.newRequest(p.endpoint))
				return err
			})
		})
		if err != nil {
			return 0, err
		}
		return cost / passwordSignIns, sp.accept(p, answers...)
	}
}
