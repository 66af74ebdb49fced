package main

import (
	"bufio"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"html"
	"io"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/http/httptest"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A process is pedell as a program of its own.
type process struct {
	*exec.Cmd
	t      *testing.T
	output *bufio.Scanner
}

func start(t *testing.T, args ...string) *process {
	t.Helper()
	output, input, err := os.Pipe()
	must(t, err)
	defer input.Close()
	must(t, output.SetReadDeadline(time.Now().Add(3*time.Minute)))
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), asCommand+"=1", "TMPDIR="+t.TempDir()), input, input
	must(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Wait() // the end of the test's context kills it
		output.Close()
	})
	return &process{cmd, t, bufio.NewScanner(output)}
}

// await reads the output up to a line that matches, and returns the match and its groups.
func (p *process) await(pattern string) []string {
	p.t.Helper()
	wanted := regexp.MustCompile(pattern)
	for p.output.Scan() {
		p.t.Log(p.output.Text())
		if found := wanted.FindStringSubmatch(p.output.Text()); found != nil {
			return found
		}
	}
	p.t.Fatalf("the output ended without %#q: %v", pattern, p.output.Err())
	return nil
}

func (p *process) signal(s os.Signal) { must(p.t, p.Process.Signal(s)) }

// A visitor is a browser without scripts.
type visitor struct {
	*http.Client
	t *testing.T
	// at and page are what it shows.
	at   *url.URL
	page string
}

func newVisitor(t *testing.T, transport http.RoundTripper) *visitor {
	jar, err := cookiejar.New(nil)
	must(t, err)
	return &visitor{Client: &http.Client{Transport: transport, Jar: jar}, t: t}
}

func (v *visitor) send(method, address string, fields url.Values) *visitor {
	v.t.Helper()
	request, err := http.NewRequestWithContext(v.t.Context(), method, address, strings.NewReader(fields.Encode()))
	must(v.t, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := v.Do(request)
	must(v.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(v.t, err)
	v.at, v.page = response.Request.URL, string(body)
	return v
}

func (v *visitor) get(address string) *visitor { return v.send(http.MethodGet, address, nil) }

// find returns the first group of a pattern that the page must match.
func (v *visitor) find(pattern string) string {
	v.t.Helper()
	found := regexp.MustCompile(pattern).FindStringSubmatch(v.page)
	if found == nil {
		v.t.Fatalf("%s lacks %#q:\n%s", v.at, pattern, v.page)
	}
	return html.UnescapeString(found[len(found)-1])
}

func (v *visitor) signIn(username, password string) *visitor {
	v.t.Helper()
	action, err := v.at.Parse(v.find(`<form method="post" action="([^"]*)"`))
	must(v.t, err)
	return v.send(http.MethodPost, action.String(), url.Values{
		"form_token": {v.find(`name="form_token" value="([^"]*)"`)}, "username": {username}, "password": {password},
	})
}

func command(t *testing.T, input string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), os.Args[0], args...)
	cmd.Env, cmd.Stdin = append(os.Environ(), asCommand+"=1"), strings.NewReader(input)
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", args, err, output)
	}
}

// writeTLS gives a site the certificate of httptest, which is valid for 127.0.0.1.
func writeTLS(t *testing.T, dir string) *tls.Config {
	lender := httptest.NewTLSServer(http.NotFoundHandler())
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	must(t, err)
	must(t, writeFile(filepath.Join(dir, "tls.key"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	must(t, writeFile(filepath.Join(dir, "tls.crt"), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})))
	roots := x509.NewCertPool()
	roots.AddCert(lender.Certificate())
	return &tls.Config{RootCAs: roots}
}

func TestServe(t *testing.T) {
	t.Parallel()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	address, dir := free.Addr().String(), t.TempDir()
	site := "https://" + address
	must(t, writeSite(dir, fmt.Sprintf("url: %s\nlisten: %s\ntls: {cert: tls.crt, key: tls.key}\n", site, address)))
	trust := writeTLS(t, dir)
	must(t, free.Close())
	server := start(t, "serve", "--site", dir)
	server.await("msg=listening")
	browser := newVisitor(t, &http.Transport{TLSClientConfig: trust})

	t.Log("TLS 1.2 needs an authenticated cipher")
	for suite, accepted := range map[uint16]bool{tls.TLS_ECDHE_RSA_WITH_AES_128_GCM_SHA256: true, tls.TLS_ECDHE_RSA_WITH_AES_128_CBC_SHA: false} {
		conn, err := tls.Dial("tcp", address, &tls.Config{RootCAs: trust.RootCAs, MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{suite}})
		if err == nil {
			must(t, conn.Close())
		}
		if (err == nil) != accepted {
			t.Errorf("%s: %v", tls.CipherSuiteName(suite), err)
		}
	}

	t.Log("a second server is refused")
	second := start(t, "serve", "--site", dir)
	second.await("^pedell: .*already")
	if _ = second.Wait(); second.ProcessState.ExitCode() != exitFailed {
		t.Errorf("the second server ended with %v", second.ProcessState)
	}

	t.Log("the server sees a command's change at once")
	command(t, "ladder-tulip-42\n", "--site", dir, "person", "add", "ada", "--given-name", "Ada", "--family-name", "Öhman",
		"--role", "staff", "--password-stdin")
	command(t, "", "--site", dir, "duty", "add", "ada", "helpdesk")
	browser.get(site+"/signin").signIn("ada", "ladder-tulip-42").find("Ada Öhman")
	browser.get(site + "/readyz").find("^ok")

	t.Log("good settings are taken up, bad ones are not, and sessions outlast both")
	reload := func(settings, logged string) {
		must(t, writeFile(filepath.Join(dir, "conf.d", "1.yaml"), []byte(settings)))
		server.signal(syscall.SIGHUP)
		server.await(logged)
		browser.get(site).find("Renamed College")
		browser.find("Ada Öhman")
	}
	reload("organization: {name: Renamed College}", "settings reloaded")
	reload("organization: {name: Third College}\nscop: a", `reload refused.*1\.yaml:2.*did you mean`)
	reload("listen: 127.0.0.1:0", "reload refused.*needs a restart")
	start(t, "reload", "--site", dir).await("^pedell: the server refused.*needs a restart")
	must(t, os.Remove(filepath.Join(dir, "conf.d", "1.yaml")))
	start(t, "check", "--site", dir).await("^warning +server: .*pedell reload")
	command(t, "", "--site", dir, "reload")
	if strings.Contains(browser.get(site).page, "Renamed College") {
		t.Error("the command returned before the server had reloaded")
	}

	command(t, "", "--site", dir, "person", "suspend", "ada")
	if strings.Contains(browser.get(site).page, "Öhman") {
		t.Error("the session outlived the suspension")
	}
	stopWithRequestUnderWay(t, server, address, trust)
}

func stopWithRequestUnderWay(t *testing.T, server *process, address string, trust *tls.Config) {
	conn, err := tls.Dial("tcp", address, trust)
	must(t, err)
	defer conn.Close()
	answers := bufio.NewReader(conn)
	status := func() int {
		response, err := http.ReadResponse(answers, nil)
		must(t, err)
		defer response.Body.Close()
		_, err = io.ReadAll(response.Body)
		must(t, err)
		return response.StatusCode
	}
	// The server says "100 Continue" once its handler reads the body.
	const body = "username=ada"
	fmt.Fprintf(conn, "POST /signin HTTP/1.1\r\nHost: %s\r\nExpect: 100-continue\r\n"+
		"Content-Type: application/x-www-form-urlencoded\r\nContent-Length: %d\r\n\r\n", address, len(body))
	if got := status(); got != http.StatusContinue {
		t.Fatalf("got status %d before the body", got)
	}
	server.signal(syscall.SIGTERM)
	server.await("msg=stopping")
	fmt.Fprint(conn, body)
	if got := status(); got != http.StatusForbidden {
		t.Errorf("got status %d for a form without its token", got)
	}
	must(t, server.Wait())
}

func TestHelpAsACommand(t *testing.T) {
	t.Parallel()
	help := start(t, "help", "person", "add")
	help.await("--given-name=NAME +The given names")
	must(t, help.Wait())
}

func TestDemo(t *testing.T) {
	t.Parallel()
	demo := start(t, "demo", "--port", "0")
	first := demo.await(`(http://localhost:\d+)/demo`)
	demo.await("USERNAME +PASSWORD")
	account := demo.await(`^ +(\S+) +(\S+)`)
	dir := demo.await(regexp.QuoteMeta(os.Args[0]) + ` --site (\S+)`)[1]

	browser := newVisitor(t, &http.Transport{})
	browser.get(first[0]).find(account[1])
	browser.get(first[1]+"/signin").signIn(account[1], account[2]).find(`action="/signout"`)
	for _, part := range [][3]string{
		{"student", "aino", "Campus Wiki"}, {"host", "marco", "Ingrid"}, {"help-desk", "hugo", "help desk"},
		{"manager", "mia", "Jonas"}, {"owner", "marco", "Address of the metadata"}, {"operator", "olga", "/console/feeds"},
	} {
		link := browser.get(first[0]).find(`href="(/demo/as/` + part[0] + `)".*>` + part[1] + `-password<`)
		browser.get(first[1]+link).signIn(part[1], part[1]+"-password").find(part[2])
		if part[0] == "host" {
			browser.get(first[1] + "/account/guests/new").find("Laser laboratory")
		}
	}
	command(t, "", "--site", dir, "person", "show", account[1])
	command(t, "", "--site", dir, "person", "suspend", "marco")
	command(t, "", "--site", dir, "target", "retry", "phone-book") // which waits until all has arrived
	browser.get(first[0] + "/phone-book").find(`555 0142(\s|<[^>]*>)*Disabled`)

	demo.signal(os.Interrupt)
	must(t, demo.Wait())
	if _, err := os.Stat(dir); !os.IsNotExist(err) {
		t.Errorf("the demo left %s behind: %v", dir, err)
	}
}
