//go:build interop

package rig

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"
)

// A Directory is a real LDAP server, with an administrator who may do anything.
type Directory struct {
	*Peer
	Suffix, Admin, Password string
	scheme                  string
}

// NewOpenLDAP prepares slapd, which offers StartTLS or, with the setting PEER_TLS=1, ldaps. Its
// administrator also manages cn=config.
func NewOpenLDAP(t testing.TB, settings ...string) *Directory {
	t.Helper()
	scheme := "ldap"
	if slices.Contains(settings, "PEER_TLS=1") {
		scheme = "ldaps"
	}
	return &Directory{
		Peer: NewPeer(t, "openldap", "", settings...), scheme: scheme,
		Suffix: "dc=example,dc=org", Admin: "cn=admin,dc=example,dc=org", Password: "admin-password",
	}
}

// NewSambaAD prepares a domain controller. Starting it takes long, so the journeys share one.
func NewSambaAD(t testing.TB) *Directory {
	t.Helper()
	return &Directory{
		Peer: NewPeer(t, "samba-ad", ""), scheme: "ldaps",
		Suffix: "DC=ad,DC=example,DC=org", Admin: "Administrator@ad.example.org", Password: "Admin-password-1",
	}
}

// URL returns the server's LDAP URL.
func (d *Directory) URL() string { return d.scheme + "://" + d.Listen() }

// CAFile names the server's self-signed certificate, which exists once it has started.
func (d *Directory) CAFile() string { return filepath.Join(d.Dir, "tls.crt") }

// Stop takes the server down. [Peer.Start] brings it back with its data.
func (d *Directory) Stop(t testing.TB) {
	t.Helper()
	d.launch(t, "stop", d.Dir)
}

// Dial returns a connection that is bound as someone. The caller closes it.
func (d *Directory) Dial(name, password string) (*ldap.Conn, error) {
	cert, err := os.ReadFile(d.CAFile())
	if err != nil {
		return nil, err
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(cert)
	conn, err := ldap.DialURL(d.URL(), ldap.DialWithTLSConfig(&tls.Config{RootCAs: roots}))
	if err != nil {
		return nil, err
	}
	conn.SetTimeout(Patience)
	if err := conn.Bind(name, password); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// Bind tries a password.
func (d *Directory) Bind(name, password string) error {
	conn, err := d.Dial(name, password)
	if err != nil {
		return err
	}
	return conn.Close()
}

// Conn returns the administrator's connection, which lasts until the test ends.
func (d *Directory) Conn(t testing.TB) *ldap.Conn {
	t.Helper()
	conn, err := d.Dial(d.Admin, d.Password)
	Check(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

// Load has ldapmodify apply LDIF as the administrator. A record without a changetype is added.
func (d *Directory) Load(t testing.TB, ldif string) {
	t.Helper()
	cmd := exec.Command("ldapmodify", "-a", "-x", "-H", d.URL(), "-D", d.Admin, "-w", d.Password)
	cmd.Stdin, cmd.Env = strings.NewReader(ldif), append(os.Environ(), "LDAPTLS_CACERT="+d.CAFile())
	_, err := Output(cmd)
	Check(t, err)
}

// Search returns what the administrator finds under the suffix.
func (d *Directory) Search(t testing.TB, filter string, attributes ...string) []*ldap.Entry {
	t.Helper()
	return d.SearchAs(t, d.Admin, d.Password, filter, attributes...)
}

// SearchAs returns what someone finds under the suffix.
func (d *Directory) SearchAs(t testing.TB, name, password, filter string, attributes ...string) []*ldap.Entry {
	t.Helper()
	conn, err := d.Dial(name, password)
	Check(t, err)
	defer conn.Close()
	found, err := conn.SearchWithPaging(&ldap.SearchRequest{
		BaseDN: d.Suffix, Scope: ldap.ScopeWholeSubtree, Filter: filter, Attributes: attributes,
	}, 500)
	Check(t, err)
	return found.Entries
}
