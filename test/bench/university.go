package main

import (
	"context"
	"errors"
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
)

const (
	// regulars is how many of a university's people sign in.
	regulars = 16

	// The release is that of test/peers/simplesamlphp-idp.
	universitySettings = crowdSettings + `
metadata:
  - {name: services, file: %q}
  - {name: ecdsa, file: %q}
  - {name: federation, url: %q, cert: %q, refresh: %s}
metrics: {listen: %q, profile: true}
roles:
  reader: {affiliations: [faculty], entitlements: ["urn:mace:dir:entitlement:common-lib-terms"]}
release:
  - name: bench
    services: [%q, %q]
    attributes: [uid, givenName, sn, displayName, mail, subject-id, eduPersonPrincipalName, eduPersonAffiliation,
      eduPersonScopedAffiliation, eduPersonEntitlement, eduPersonAssurance, schacHomeOrganization]
`
)

// A size is how many people a university has, and how many copies of Haka its federation.
type size struct{ people, copies int }

func fullSize() size  { return size{*feedPeople, fullCopies} }
func tenthSize() size { return size{*feedPeople / 10, fullCopies / 10} }

// A university is a site with its people and a federation's aggregate. Benchmarks share it.
type university struct {
	campus
	federation  *federation
	publisher   *httptest.Server
	sp, ecdsaSP *service
	metrics     string // the address
}

func regular(i int) string { return fmt.Sprint(username, i) }

// university returns the lab's university of a size, which is not running.
func (l *lab) university(ctx context.Context, of size) (u *university, err error) {
	if u = l.universities[of]; u != nil {
		return u, nil
	}
	name := fmt.Sprint("university", of.people)
	if err := os.RemoveAll(filepath.Join(l.dir, name)); err != nil { // of a try that failed
		return nil, err
	}
	u = &university{campus: campus{crowd: crowd{size: of.people}}}
	if u.site, err = l.newSite(ctx, name, ""); err != nil {
		return nil, err
	}
	port, err := freePort(ctx)
	if err != nil {
		return nil, err
	}
	u.metrics = "127.0.0.1:" + port
	if u.sp, err = newService(u.dir); err != nil {
		return nil, err
	}
	if u.ecdsaSP, err = newECDSAService(u.dir); err != nil {
		return nil, err
	}
	if u.federation, err = newFederation(ctx, filepath.Join(l.dir, name+"-federation"), of.copies); err != nil {
		return nil, err
	}
	u.federation.published.Store(&u.federation.distinct)
	u.publisher, u.file = httptest.NewServer(u.federation), filepath.Join(u.dir, "people.csv")
	if err := u.populate(ctx); err != nil {
		u.publisher.Close()
		return nil, err
	}
	l.universities[of] = u
	return u, nil
}

func (u *university) configure(refresh string) error {
	signer := filepath.Join(u.federation.dir, "signer.pem")
	return os.WriteFile(filepath.Join(u.dir, "conf.d", "bench.yaml"),
		fmt.Appendf(nil, universitySettings, u.sp.metadataFile, u.ecdsaSP.metadataFile, u.publisher.URL, signer, refresh,
			u.metrics, u.sp.id, u.ecdsaSP.id), 0o600)
}

func (u *university) populate(ctx context.Context) error {
	if err := errors.Join(u.configure("1h"), u.write(u.file)); err != nil {
		return err
	}
	if _, err := output(u.command(ctx, "feed", "run", "campus", u.file)); err != nil {
		return err
	}
	for i := range regulars {
		add := u.command(ctx, "person", "add", regular(i), "--given-name", "Alice", "--family-name", fmt.Sprint("Ångström", i),
			"--mail", regular(i)+"@example.org", "--role", "reader", "--password-stdin")
		add.Stdin = strings.NewReader(password)
		if _, err := output(add); err != nil {
			return err
		}
	}
	for _, step := range [][]string{{"key", "publish", "ecdsa"}, {"key", "switch", "ecdsa", "--now"}} {
		if _, err := output(u.command(ctx, step...)); err != nil {
			return err
		}
	}
	cert, err := output(u.command(ctx, "key", "cert", "ecdsa"))
	return errors.Join(err, os.WriteFile(u.ecdsaCertFile(), []byte(cert), 0o600))
}

func (u *university) ecdsaCertFile() string { return filepath.Join(u.dir, "ecdsa.crt") }

// start returns once the aggregate is loaded, and each regular has a session and has consented.
// The caller stops u.server.
func (u *university) start(ctx context.Context, refresh string) (p *idp, err error) {
	if err := u.configure(refresh); err != nil {
		return nil, err
	}
	if u.server, err = u.federation.coldStart(ctx, u.site, u.federation.distinct); err != nil {
		return nil, err
	}
	p = u.idp()
	p.process, p.user = u.server.process, regular
	if err := p.warmUp(ctx, u.sp); err != nil {
		u.server.stop()
		return nil, err
	}
	return p, nil
}

func (u *university) String() string {
	return fmt.Sprintf("%d people, %d entities", u.size, u.federation.entities)
}
