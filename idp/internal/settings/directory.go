package settings

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	"github.com/go-ldap/ldap/v3"
)

// Directory says how an LDAP directory is reached. Feeds and targets embed it.
type Directory struct {
	LDAP     []string `yaml:"ldap"`
	BindDN   string   `yaml:"bind_dn"` // empty for no bind
	Password Secret   `yaml:"password"`
	Base     string   `yaml:"base"`
	// CA vouches for the servers in place of the system's authorities.
	CA string `yaml:"ca,path"`
	// Timeout limits each request.
	Timeout time.Duration `yaml:"timeout"`

	// These follow from the keys above.
	Servers []DirectoryServer
	Roots   *x509.CertPool // nil for the system's
}

// DirectoryServer is one replica of a directory.
type DirectoryServer struct {
	URL        string
	Host, Port string
	TLS        DirectoryTLS
}

// DirectoryTLS says how the connection to a directory server is protected.
type DirectoryTLS int

// The first two verify the server's certificate, and never fall back on plain text.
const (
	DirectoryStartTLS DirectoryTLS = iota
	DirectoryImplicitTLS
	DirectoryNoTLS
)

// directory checks the keys of d, which are directly below at, and fills in what follows from them.
func (c checker) directory(at keyPath, d *Directory) {
	const defaultTimeout = 10 * time.Second
	d.Timeout = cmp.Or(d.Timeout, defaultTimeout)
	d.Servers = nil
	for i, address := range d.LDAP {
		server, err := parseDirectoryServer(address, d.CA != "")
		c.check(at.key("ldap").index(i), err)
		d.Servers = append(d.Servers, server)
	}
	if d.CA != "" {
		var err error
		d.Roots, err = readRoots(d.CA)
		c.check(at.key("ca"), err)
	}
	if d.Base == "" {
		c.add(at.key("base"), "missing: give the entry below which to work, such as dc=example,dc=org")
	} else {
		c.check(at.key("base"), checkDN(d.Base))
	}
	// Active Directory also takes user@domain and DOMAIN\user.
	if d.BindDN != "" && (strings.Contains(d.BindDN, "=") || !strings.ContainsAny(d.BindDN, `@\`)) {
		c.check(at.key("bind_dn"), checkDN(d.BindDN))
	}
	switch password := at.key("password"); {
	case d.BindDN == "" && c.written(password):
		c.add(at.key("bind_dn"), "missing: give the entry whose password this is")
	case d.BindDN != "" && d.Password.Reveal() == "" && !c.written(password) && !c.unread[password]:
		c.add(at.key("bind_dn"), "needs password, password_file or password_env")
	}
}

func checkDN(name string) error {
	if dn, err := ldap.ParseDN(name); err != nil || len(dn.RDNs) == 0 {
		return fmt.Errorf("%s is not a distinguished name such as ou=people,dc=example,dc=org", quote(name))
	}
	return nil
}

func parseDirectoryServer(address string, hasCA bool) (s DirectoryServer, _ error) {
	if strings.Contains(address, "@") { // not quoted, since it may hold a password
		return s, errors.New("must have no user or password in it; set bind_dn and password_file")
	}
	u, err := url.Parse(address)
	switch {
	case len(strings.Fields(address)) > 1 || strings.Count(address, "://") > 1:
		return s, errors.New("holds several addresses; write them as a list: [ldaps://one.example.org, ldaps://two.example.org]")
	case err != nil || u.Scheme != "ldap" && u.Scheme != "ldaps":
		return s, fmt.Errorf("%s is not an address such as ldaps://ldap.example.org or ldap://ldap.example.org:389", quote(address))
	case strings.Trim(u.Path, "/") != "" || strings.ContainsAny(address, "?#"):
		return s, fmt.Errorf("%s has more than a host and a port; the rest belongs in base", quote(address))
	}
	if s.Host = strings.ToLower(u.Hostname()); net.ParseIP(s.Host) == nil && !hostPattern.MatchString(s.Host) {
		return s, fmt.Errorf("%s is not a host name", quote(s.Host))
	}
	s.URL, s.Port = u.Scheme+"://"+u.Host, "389"
	switch {
	case u.Scheme == "ldaps":
		s.TLS, s.Port = DirectoryImplicitTLS, "636"
	case Loopback(s.Host) && !hasCA:
		s.TLS = DirectoryNoTLS
	}
	if s.Port = cmp.Or(u.Port(), s.Port); !isPort(s.Port) || strings.Trim(s.Port, "0") == "" {
		return s, fmt.Errorf("%s is not a port from 1 to 65535", quote(s.Port))
	}
	return s, nil
}
