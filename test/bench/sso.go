package main

import (
	"context"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

const (
	ssoRounds    = 9
	ssoResponses = 160 // from each side in a round
	keyBits      = 3072

	username, password = "alice", "alice-password"

	// The release is that of test/peers/simplesamlphp-idp.
	ssoSettings = `
metadata: [{name: services, file: %q}]
roles:
  reader: {affiliations: [faculty], entitlements: ["urn:mace:dir:entitlement:common-lib-terms"]}
release:
  - name: bench
    source: services
    attributes: [uid, givenName, sn, displayName, mail, subject-id, eduPersonPrincipalName, eduPersonAffiliation,
      eduPersonScopedAffiliation, eduPersonEntitlement, eduPersonAssurance, schacHomeOrganization]
`
)

// ssoLoads has the numbers of browsers at work. The targets apply to the last, which saturates the
// server: that is where the cost of a response decides how many it can give. With fewer browsers,
// fewer sign-ins share each commit to disk.
var ssoLoads = []int{1, 4, 16}

// An idp is a running identity provider.
type idp struct {
	name     string
	entityID string
	endpoint string // takes requests by HTTP-Redirect
	certFile string
	process
	browsers []*browser
}

func benchSSO(ctx context.Context, l *lab, r *report) (err error) {
	sp, err := newService(l.dir)
	if err != nil {
		return err
	}
	s, err := l.newSite(ctx, "sso", fmt.Sprintf(ssoSettings, sp.metadataFile))
	if err != nil {
		return err
	}
	add := s.command(ctx, "person", "add", username, "--given-name", "Alice", "--family-name", "Ångström",
		"--mail", "alice@example.org", "--role", "reader", "--password-stdin")
	add.Stdin = strings.NewReader(password)
	if _, err := output(add); err != nil {
		return err
	}
	srv, err := s.serve(ctx)
	if err != nil {
		return err
	}
	defer srv.stop()
	ours := &idp{
		name: "Pedell", entityID: s.url + "/saml/metadata", endpoint: s.url + "/saml/sso/redirect",
		certFile: filepath.Join(s.dir, "keys", "signing.crt"), process: srv.process,
	}
	theirs, stop, err := startSimpleSAMLphp(ctx, l, sp, r)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, stop()) }()
	if err := compareSSO(ctx, sp, ours, theirs, r); err != nil {
		return err
	}
	return checkAudit(ctx, s, sp.accepted[ours])
}

func compareSSO(ctx context.Context, sp *service, ours, theirs *idp, r *report) error {
	for _, p := range []*idp{ours, theirs} {
		if err := p.warmUp(ctx, sp); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	for _, load := range ssoLoads {
		cost, err := interleave(ssoRounds, bareSignatures(sp.key, load), ours.responses(ctx, sp, load), theirs.responses(ctx, sp, load))
		if err != nil {
			return err
		}
		at := fmt.Sprintf(", %d at a time", load)
		r.cpu("RSA-3072 signature in Go"+at, cost[0])
		r.cpu("Pedell"+at, cost[1])
		r.cpu("SimpleSAMLphp"+at, cost[2])
		var overSignature, underPeer target
		if load == ssoLoads[len(ssoLoads)-1] {
			overSignature, underPeer = atMost(1.4), atLeast(1.7)
		}
		r.ratio("Pedell / signature"+at, cost[1], cost[0], overSignature)
		r.ratio("SimpleSAMLphp / Pedell"+at, cost[2], cost[1], underPeer)
	}
	r.note("Responses verified and decrypted", fmt.Sprintf("%d and %d, each with the same %d attributes",
		sp.accepted[ours], sp.accepted[theirs], len(sp.attributes)))
	return nil
}

// warmUp gives each browser a session of its own, since PHP locks a session while it is in use.
func (p *idp) warmUp(ctx context.Context, sp *service) error {
	most := ssoLoads[len(ssoLoads)-1]
	for range most {
		b := newBrowser()
		a, err := b.signIn(ctx, sp.newRequest(p.endpoint))
		if err != nil {
			return err
		}
		if err := sp.accept(p, a); err != nil {
			return err
		}
		p.browsers = append(p.browsers, b)
	}
	_, err := p.responses(ctx, sp, most)()
	return err
}

// responses makes the requests before it starts the clock, and checks every answer afterwards.
func (p *idp) responses(ctx context.Context, sp *service, load int) side {
	return func() (time.Duration, error) {
		requests, answers := make([]request, ssoResponses), make([]answer, ssoResponses)
		for i := range requests {
			requests[i] = sp.newRequest(p.endpoint)
		}
		cost, err := spent(p.cpu, func() error {
			return share(load, func(worker, i int) (err error) {
				answers[i], err = p.browsers[worker].ask(ctx, requests[i])
				return err
			})
		})
		if err == nil {
			err = sp.accept(p, answers...)
		}
		if err != nil {
			return 0, fmt.Errorf("%s: %w", p.name, err)
		}
		return cost / ssoResponses, nil
	}
}

// bareSignatures runs as many at once as the servers do, since busy CPUs slow each other down.
func bareSignatures(key *rsa.PrivateKey, load int) side {
	return func() (time.Duration, error) {
		digest := sha256.Sum256([]byte(rand.Text()))
		cost, err := spent(process(os.Getpid()).ownCPU, func() error {
			return share(load, func(int, int) error {
				_, err := rsa.SignPKCS1v15(nil, key, crypto.SHA256, digest[:])
				return err
			})
		})
		return cost / ssoResponses, err
	}
}

// share divides a round's work among workers.
func share(workers int, work func(worker, i int) error) error {
	var group errgroup.Group
	for worker := range workers {
		group.Go(func() (err error) {
			for i := worker; i < ssoResponses && err == nil; i += workers {
				err = work(worker, i)
			}
			return err
		})
	}
	return group.Wait()
}

// checkAudit makes sure that the cost of storing each sign-in was part of the measurement.
func checkAudit(ctx context.Context, s *site, responses int) error {
	out, err := output(s.command(ctx, "audit", "--json", "--limit", "0"))
	if err != nil {
		return err
	}
	var events []struct{ Action string }
	if err := json.Unmarshal([]byte(out), &events); err != nil {
		return fmt.Errorf("the audit trail: %w", err)
	}
	recorded := 0
	for _, event := range events {
		if event.Action == "service.sign-in" {
			recorded++
		}
	}
	if recorded != responses {
		return fmt.Errorf("the audit trail has %d sign-ins for %d responses", recorded, responses)
	}
	return nil
}

func startSimpleSAMLphp(ctx context.Context, l *lab, sp *service, r *report) (_ *idp, stop func() error, err error) {
	launcher, dir := filepath.Join(l.root, "test", "peers", "simplesamlphp-idp"), filepath.Join(l.dir, "simplesamlphp")
	version, err := output(exec.CommandContext(ctx, launcher, "version"))
	if err != nil {
		return nil, nil, err
	}
	r.note("Peer", version)
	port, err := freePort(ctx)
	if err != nil {
		return nil, nil, err
	}
	stop = func() error {
		_, err := output(exec.CommandContext(context.WithoutCancel(ctx), launcher, "stop", dir))
		return err
	}
	start := exec.CommandContext(ctx, launcher, "start", dir, port, sp.metadataFile)
	start.Env = append(os.Environ(), "IDP_ENCRYPT=1", "IDP_SCOPE=", "PEER_TLS=")
	var pid []byte
	entityID, err := output(start)
	if err == nil {
		pid, err = os.ReadFile(filepath.Join(dir, "apache.pid"))
	}
	if err != nil {
		return nil, nil, errors.Join(err, stop())
	}
	return &idp{
		name: "SimpleSAMLphp", entityID: entityID, endpoint: "http://127.0.0.1:" + port + "/simplesaml/saml2/idp/SSOService.php",
		certFile: filepath.Join(dir, "signing.crt"), process: process(number(strings.TrimSpace(string(pid)))),
	}, stop, nil
}
