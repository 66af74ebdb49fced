package directory

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	ber "github.com/go-asn1-ber/asn1-ber"
	"github.com/go-ldap/ldap/v3"

	"pedell/idp/internal/settings"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func is(t *testing.T, what string, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}

func fails(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got the error %v, want one with %q", err, words)
	}
}

// sourceWith returns the source of a feed with these keys, in YAML's flow style.
func sourceWith(t testing.TB, keys string) *Source {
	t.Helper()
	dir := t.TempDir()
	text := "url: https://idp.example.org\nscope: example.org\ntime_zone: Europe/Berlin\nkeys: {site: " + strings.Repeat("A", 43) + "=}\n" +
		"roles: {staff: {}, student: {}}\nfeeds: {old: {role: staff, " + keys + "}}\n"
	if err := os.WriteFile(filepath.Join(dir, settings.FileName), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return NewSource(must(settings.Load(dir)), "old")
}

// A server misbehaves as real ones do only under load or with 1,500 members in a group.
type server struct {
	url   string
	conns atomic.Int32
	mu    sync.Mutex
	open  []net.Conn
	// heard has the name of each bind, and the tag of each request that is neither that nor a search.
	heard []string
}

// A request is a search that a server has to answer.
type request struct {
	conn       net.Conn
	id         int64
	attributes []string
	cookie     string
}

// serve accepts every bind, and leaves searches to answer.
func serve(t *testing.T, answer func(request)) *server {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	s := &server{url: "ldap://" + listener.Addr().String()}
	t.Cleanup(func() {
		listener.Close()
		s.dropAll()
	})
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.conns.Add(1)
			s.mu.Lock()
			s.open = append(s.open, conn)
			s.mu.Unlock()
			go s.converse(conn, answer)
		}
	}()
	return s
}

func (s *server) dropAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, conn := range s.open {
		conn.Close()
	}
}

func (s *server) hear(what string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.heard = append(s.heard, what)
}

func (s *server) converse(conn net.Conn, answer func(request)) {
	for {
		p, err := ber.ReadPacket(conn)
		if err != nil {
			return
		}
		r := request{conn: conn, id: p.Children[0].Value.(int64)}
		switch op := p.Children[1]; op.Tag {
		case ldap.ApplicationBindRequest:
			s.hear("bind:" + op.Children[1].Data.String())
			r.send(result(ldap.ApplicationBindResponse, 0))
		case ldap.ApplicationExtendedRequest:
			s.hear(fmt.Sprint(op.Tag))
			r.send(result(ldap.ApplicationExtendedResponse, ldap.LDAPResultProtocolError))
		case ldap.ApplicationSearchRequest:
			for _, a := range op.Children[7].Children {
				r.attributes = append(r.attributes, a.Data.String())
			}
			if len(p.Children) > 2 {
				r.cookie = string(must(ldap.DecodeControl(p.Children[2].Children[0])).(*ldap.ControlPaging).Cookie)
			}
			answer(r)
		default:
			s.hear(fmt.Sprint(op.Tag))
		}
	}
}

func octets(text string) *ber.Packet {
	return ber.NewString(ber.ClassUniversal, ber.TypePrimitive, ber.TagOctetString, text, "")
}

func compose(class ber.Class, tag ber.Tag, children ...*ber.Packet) *ber.Packet {
	p := ber.Encode(class, ber.TypeConstructed, tag, nil, "")
	for _, child := range children {
		p.AppendChild(child)
	}
	return p
}

func result(tag ber.Tag, code int) *ber.Packet {
	return compose(ber.ClassApplication, tag, ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, ber.TagEnumerated, code, ""), octets(""), octets(""))
}

func (r request) send(parts ...*ber.Packet) {
	id := ber.NewInteger(ber.ClassUniversal, ber.TypePrimitive, ber.TagInteger, r.id, "")
	_, _ = r.conn.Write(compose(ber.ClassUniversal, ber.TagSequence, append([]*ber.Packet{id}, parts...)...).Bytes()) // the client may have left
}

func (r request) entry(dn, attribute string, values ...string) {
	set := compose(ber.ClassUniversal, ber.TagSet)
	for _, value := range values {
		set.AppendChild(octets(value))
	}
	attributes := compose(ber.ClassUniversal, ber.TagSequence, compose(ber.ClassUniversal, ber.TagSequence, octets(attribute), set))
	r.send(compose(ber.ClassApplication, ldap.ApplicationSearchResultEntry, octets(dn), attributes))
}

func (r request) done(code int) { r.send(result(ldap.ApplicationSearchResultDone, code)) }

func (r request) page(cookie string) {
	r.send(result(ldap.ApplicationSearchResultDone, 0), compose(ber.ClassContext, 0, (&ldap.ControlPaging{Cookie: []byte(cookie)}).Encode()))
}
