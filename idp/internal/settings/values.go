package settings

import (
	"fmt"
	"net"
	"net/mail"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// maxSAMLString is the longest string that we may send (saml2int SDP-G02).
const maxSAMLString = 256

var hostPattern = regexp.MustCompile(`^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?(\.[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?)*$`)

// ParseURL checks a site's URL and brings it into the form in which browsers send it: the host in
// lower case, no default port and no final slash.
func ParseURL(text string) (*url.URL, error) {
	const maxLength = 200 // leaves room for our paths within maxSAMLString
	given, err := url.Parse(text)
	if err != nil || given.Hostname() == "" || given.Scheme != "https" && given.Scheme != "http" {
		return nil, fmt.Errorf("%s is not an address such as https://idp.example.org", quote(text))
	}
	u := &url.URL{Scheme: given.Scheme, Host: strings.ToLower(given.Host), Path: strings.TrimRight(given.Path, "/")}
	u.Host = strings.TrimSuffix(u.Host, map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
	u.Host = strings.TrimSuffix(u.Host, ":")
	host, port := u.Hostname(), u.Port()
	switch {
	case given.User != nil || strings.ContainsAny(text, "?#"):
		return nil, fmt.Errorf(`%s must have no user name, "?" or "#"`, quote(text))
	case net.ParseIP(host) == nil && !hostPattern.MatchString(host):
		return nil, fmt.Errorf("%s is not a host name; write an international one in its xn-- form", quote(host))
	case port != "" && (!isPort(port) || port[0] == '0'):
		return nil, fmt.Errorf("%s is not a port from 1 to 65535", quote(port))
	case u.Scheme == "http" && !Loopback(host):
		return nil, fmt.Errorf("%s must begin with https://; plain http is only for localhost", quote(text))
	case u.Path != "" && !isPlainPath(u.Path):
		return nil, fmt.Errorf("%s is not a path such as /idp: %s", quote(u.Path), plainPathRule)
	case len(u.String()) > maxLength:
		return nil, fmt.Errorf("the address is longer than %d characters", maxLength)
	}
	return u, nil
}

// Loopback reports whether a host is this machine. Names below localhost are (RFC 6761, section 6.3).
func Loopback(host string) bool {
	if address, err := netip.ParseAddr(host); err == nil {
		return address.IsLoopback()
	}
	return strings.HasSuffix("."+host, ".localhost")
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// CheckScope accepts a DNS domain in lower case that is short enough for a subject-id.
func CheckScope(scope string) error {
	const maxLength = 127
	lower := strings.ToLower(scope)
	switch {
	case !hostPattern.MatchString(lower) || !strings.Contains(scope, ".") || net.ParseIP(scope) != nil:
		return fmt.Errorf("%s is not a domain such as example.org", quote(scope))
	case len(scope) > maxLength:
		return fmt.Errorf("the domain is longer than %d characters", maxLength)
	case scope != lower:
		return fmt.Errorf("%s must be in lower case: %q", quote(scope), lower)
	}
	return nil
}

// CheckName accepts what may be an organisation's name.
func CheckName(name string) error {
	return checkLine(name, maxSAMLString)
}

// checkLine accepts one line of text that XML can carry.
func checkLine(text string, limit int) error {
	illegal := func(r rune) bool { return unicode.IsControl(r) || r >= utf8.RuneError && r <= 0xFFFF }
	if strings.ContainsFunc(text, illegal) {
		return fmt.Errorf("%s holds a control character or is not UTF-8", quote(text))
	}
	if n := utf8.RuneCountInString(text); n > limit {
		return fmt.Errorf("has %d characters, and at most %d are allowed", n, limit)
	}
	return nil
}

func checkListen(address string) error {
	host, port, err := net.SplitHostPort(address)
	if err != nil || !isPort(port) || strings.ContainsAny(host, "/ ") {
		return fmt.Errorf("%s is not an address with a port, such as 127.0.0.1:8080 or :443", quote(address))
	}
	return nil
}

// isInvisible finds what comes along unseen when an address is copied from a document.
func isInvisible(r rune) bool {
	return r == ' ' || !unicode.IsPrint(r)
}

func checkURI(text string) error {
	u, err := url.Parse(text)
	if err != nil || !u.IsAbs() || u.Opaque+u.Host+u.Path == "" || strings.ContainsFunc(text, isInvisible) {
		return fmt.Errorf("%s is not an absolute URI, such as an https:// address or a urn: name", quote(text))
	}
	return checkLine(text, maxSAMLString)
}

func checkWebURL(text string) error {
	u, err := url.Parse(text)
	if err != nil || u.Hostname() == "" || u.Scheme != "https" && u.Scheme != "http" ||
		strings.ContainsFunc(text, isInvisible) {
		return fmt.Errorf("%s is not an address that begins with https:// or http://", quote(text))
	}
	return nil
}

func checkMail(text string) error {
	address, err := mail.ParseAddress(text)
	if err != nil || address.Address != text || strings.ContainsFunc(text, isInvisible) {
		return fmt.Errorf("%s is not a plain mail address such as it@example.org", quote(text))
	}
	return nil
}
