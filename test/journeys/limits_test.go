//go:build interop

package journeys_test

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"compress/gzip"
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"pedell/test/internal/rig"
	"pedell/test/internal/samltest"
)

// limitsCap is the memory within which each input has to be refused, in MiB.
const limitsCap = 200

// An excess is an input past its limit.
type excess struct {
	// input and limit are quoted from a row of docs/limits.md.
	input, limit string
	send         func(*testing.T) (refusal string)
	words        string
}

func TestInputsPastTheirLimits(t *testing.T) {
	t.Parallel()
	rig.OnOneNode(t)
	site := rig.NewSite(t, "")
	site.Configure(t, "feed", "feeds: {hr: {role: staff, columns: {key: Key, family_name: Family}}}")
	site.Run(t, "service", "add", rig.WriteFile(t, t.TempDir(), "sp.xml", keyless.Metadata()))
	site.AddClient(t, "app", "--redirect-uri", "https://app.example.com/back")
	site.Run(t, "vho", "community", "add", "music")
	site.Configure(t, "ldif", "feeds: {old: {schema: openldap, role: staff}}")
	s := sender{site, site.API(t)}
	server, manual := site.ServeProcess(t), string(rig.ReadFile(t, rig.Path("docs/limits.md")))

	for _, row := range append(s.fromTheNetwork(t), s.fromFiles()...) {
		t.Run(row.input+" "+row.limit, func(t *testing.T) {
			_, documented, _ := strings.Cut(manual, "\n| "+row.input)
			if documented, _, _ = strings.Cut(documented, "\n"); !strings.Contains(documented, row.limit) {
				t.Errorf("docs/limits.md has no row %q with %q", row.input, row.limit)
			}
			if refusal := row.send(t); !strings.Contains(refusal, row.words) {
				t.Errorf("%q is missing from:\n%.1500s", row.words, refusal)
			}
			if peak := server.PeakMiB(t); peak > limitsCap {
				t.Fatalf("the server took %d MiB", peak)
			}
		})
	}
	t.Logf("the server took at most %d MiB", server.PeakMiB(t))
	awaitReadyz(t, site, http.StatusOK, "ok")
	equal(t, "people", strings.TrimSpace(site.Run(t, "person", "list", "--json")), "[]")
}

func (s sender) fromTheNetwork(t *testing.T) []excess {
	long, nested := strings.Repeat, func(n int) string { return strings.Repeat("<a>", n) + strings.Repeat("</a>", n) }
	request := func(change func(*samltest.Request)) func(*testing.T) string {
		r := samltest.NewRequest(time.Now())
		change(&r)
		return s.get(strings.TrimPrefix(keyless.URL(t, s.site, r), s.site.URL()))
	}
	authorize := "/oidc/authorize?client_id=app&response_type=code&scope=openid&redirect_uri=https://app.example.com/back&"
	person := func(field, value string) func(*testing.T) string {
		return s.call("POST /people", strings.NewReader(fmt.Sprintf(`{"given_name": "A", "roles": [{"role": "staff"}], %s: %q}`, field, value)))
	}
	upload := func(file string) func(*testing.T) string {
		return s.call("POST /feeds/hr/uploads?wait=true", strings.NewReader(file))
	}
	service := func(xml string) func(*testing.T) string {
		return s.call("POST /services", strings.NewReader(`<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="urn:x">`+xml+`</EntityDescriptor>`))
	}
	numbered := func(format string, n int) (all string) {
		for i := range n {
			all += fmt.Sprintf(format, i)
		}
		return all
	}
	unreadable := message(t, "en", "notice.form_unreadable.title")
	return []excess{
		{"Request line and headers", "128 KiB", s.get("/signin?" + long("x", 140<<10)), "431"},
		{"Form", "64 KiB", s.post("/signin", endless()), unreadable},
		{"Form", "64 KiB", s.post("/account/forgot", endless()), unreadable},
		{"SAML POST or SOAP body", "256 KiB", s.post("/saml/sso/post", endless()), "larger than 256 KiB"},
		{"SAML POST or SOAP body", "256 KiB", s.post("/saml/slo/post", endless()), "larger than 256 KiB"},
		{"SAML POST or SOAP body", "256 KiB", s.postAs("text/xml", "/saml/slo/soap", endless()), "larger than 256 KiB"},
		{"SAML message", "128 KiB", s.get("/saml/sso/redirect?SAMLRequest=" + deflated(t, 64<<20)), "larger than 128 KiB"},
		{"SAML message", "64 levels", request(func(r *samltest.Request) { r.Children = nested(64) }), "more than 64 levels"},
		{"SAML `ID`", "256 bytes", request(func(r *samltest.Request) { r.ID = long("x", 257) }), "256"},
		{"`RelayState`", "16 KiB", request(func(r *samltest.Request) { r.RelayState = long("x", 16<<10+1) }), "longer than 16 KiB"},
		{"OpenID Connect body", "64 KiB", s.post("/oidc/token", endless()), "up to 64 KiB"},
		{"OpenID Connect body", "64 KiB", s.post("/oidc/authorize", endless()), "larger than 64 KiB"},
		{"`state`", "2 KiB", s.get(authorize + "state=" + long("x", 2<<10+1)), "state may have 2048 bytes"},
		{"`state`", "512 bytes", s.get(authorize + "nonce=" + long("x", 513)), "nonce 512 bytes"},
		{"`state`", "4 KiB", s.get(authorize + "claims={" + long("+", 4<<10) + "}"), "up to 4096 bytes"},

		{"API JSON", "1 MiB", s.call("POST /people", endless()), "413"},
		{"API JSON", "10,000 levels", s.call("POST /people", strings.NewReader(long("[", 1<<19))), "exceeded max depth"},
		{"List page", "1,000", s.call("GET /people?limit=1001", nil), "1000"},
		{"Name", "120 characters", person(`"family_name"`, long("ä", 121)), "longer than 120 characters"},
		{"Mail address", "254 bytes", person(`"family_name": "B", "mail"`, long("x", 243)+"@example.org"), "not a mail address"},
		{"New password", "1,024 characters", person(`"family_name": "B", "password"`, long("ä1", 513)), "at most 1024 characters"},
		{"Registered service", "4 MiB", s.call("POST /services", endless()), "larger than 4 MiB"},
		{"Metadata XML", "64 levels", service(nested(64)), "more than 64 deep"},
		{"Metadata XML", "256 attributes", service("<a" + numbered(` a%d=""`, 257) + "/>"), "more than 256 attributes"},
		{"Metadata XML", "256 namespaces", service("<a" + numbered(` xmlns:a%d="urn:x"`, 256) + "/>"), "more than 256 namespace"},
		{"Metadata XML", "512 bytes", service("<" + long("a", 513) + "/>"), "longer than 512 bytes"},

		{"Table file", "1,024 columns", upload("Key,Family\n1,A" + long(",x", 1024) + "\n"), "limit of 1024 columns"},
		{"Table file", "50 title rows", upload(long("title\n", 51) + "Key,Family\n1,A\n"), "Key"},
		{"Table cell", "32 KiB", upload("Key,Family\n1," + long("x", 32<<10+1) + "\n"), "limit of 32768 bytes"},
		{"xlsx file", "1 GiB", upload(workbook(t, "", 1<<30+1)), "limit of 1024 MiB"},
		{"xlsx file", "1 MiB", upload(workbook(t, "<row><c><v>", 1000<<20)), "limit of 1 MiB"},
		{"xlsx file", "100 levels", upload(workbook(t, nested(100), 0)), "nested too deeply"},
	}
}

func (s sender) fromFiles() []excess {
	const terabyte = 1 << 40
	// A file is sparse past its text, and takes no room.
	file := func(t *testing.T, text string, size int64) string {
		path := rig.WriteFile(t, t.TempDir(), "input.png", []byte(text))
		rig.Check(t, os.Truncate(path, max(size, int64(len(text)))))
		return path
	}
	// run puts the file in the place of FILE, in a command's words.
	run := func(text string, size int64, command string) func(*testing.T) string {
		return func(t *testing.T) string {
			return s.refusedCommand(t, strings.Fields(strings.ReplaceAll(command, "FILE", file(t, text, size)))...)
		}
	}
	// place has `pedell check` read a file of the site.
	place := func(name, text string, size int64) func(*testing.T) string {
		return func(t *testing.T) string {
			rig.Check(t, os.MkdirAll(filepath.Dir(s.site.Path(name)), 0o700))
			rig.Check(t, os.Symlink(file(t, text, size), s.site.Path(name)))
			defer os.Remove(s.site.Path(name))
			return s.refusedCommand(t, "check")
		}
	}
	settings := func(yaml, text string, size int64) func(*testing.T) string {
		return func(t *testing.T) string {
			return place("conf.d/x.yaml", strings.ReplaceAll(yaml, "FILE", strconv.Quote(file(t, text, size))), 0)(t)
		}
	}
	aliases := "a0: &a0 [x, x]\n"
	for i := range 40 {
		aliases += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d]\n", i+1, i)
	}
	const entities, filter = `<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata">`, `<AttributeFilterPolicyGroup xmlns="urn:mace:shibboleth:2.0:afp">`
	members := "vho member import FILE --community music"
	return []excess{
		{"Table file", "256 MiB", run("", terabyte, "feed run hr FILE"), "limit of 256 MiB"},
		{"LDIF file", "256 MiB", run("", terabyte, "feed import old FILE"), "limit of 256 MiB"},
		{"Member import", "5 MiB", run("", 5<<20+1, members), "limit of 5120 KiB"},
		{"Member import", "2,000 rows", run("name,mail\n"+strings.Repeat("A,a@example.net\n", 2001), 0, members), "at most 2000 members"},
		{"Member import", "64 MiB", func(t *testing.T) string { return run(workbook(t, "", 1<<30), 0, members)(t) }, "limit of 64 MiB"},
		{"Community", "256 KiB", run("", 256<<10+1, "vho community logo music --file FILE"), "limit of 256 KiB"},
		{"Client's keys", "64 KiB", run("", terabyte, "client change app --jwks FILE"), "64 KiB"},
		{"Registered service", "4 MiB", run("", terabyte, "service add FILE"), "larger than 4 MiB"},
		{"Registered service", "10 MiB", func(t *testing.T) string { return s.refusedCommand(t, "service", "add", endlessGzip(t)) }, "larger than 10 MiB"},
		{"Metadata XML", "8 MiB", settings("metadata: [{name: x, file: FILE}]", entities+strings.Repeat("x", 9<<20), 0), "longer than 8 MiB"},
		{"Metadata document", "200,000", settings("metadata: [{name: x, file: FILE}]", entities+strings.Repeat("<EntitiesDescriptor/>", 200_001), 0), "more than 200000"},
		{"Key, certificate", "1 MiB", run("", terabyte, "metadata verify FILE --cert FILE"), "larger than 1 MiB"},
		{"Key, certificate", "1 MiB", settings("mail: {smtp: 'smtp://127.0.0.1:1', from: it@example.org, user: x, password_file: FILE}", "", terabyte), "larger than 1 MiB"},
		{"Shibboleth filter", "10 MiB", run("", terabyte, "release convert FILE"), "larger than 10 MiB"},
		{"Shibboleth filter", "64 levels", run(filter+strings.Repeat("<a>", 65), 0, "release convert FILE"), "more than 64 deep"},
		{"Settings file", "1 MiB", place("conf.d/x.yaml", "", terabyte), "larger than 1 MiB"},
		{"Settings file", "32 levels", place("conf.d/x.yaml", "a: "+strings.Repeat("[", 100_000), 0), "nested too deeply"},
		{"Settings file", "200,000 values", place("conf.d/x.yaml", aliases, 0), "more than 200000 values"},
		{"Key, certificate, secret or logo", "1 MiB", settings("organization: {logo: FILE}", "", terabyte), "larger than 1 MiB"},
		{"Key, certificate, secret or logo file; template", "4 MiB", place("templates/pages/login.html", "", terabyte), "limit of 4 MiB"},
	}
}

// A sender brings inputs to a site, and returns the status and the text of each answer.
type sender struct {
	site *rig.Site
	api  rig.API
}

func (s sender) get(path string) func(*testing.T) string {
	return answerTo(http.NewRequest(http.MethodGet, s.site.URL()+path, nil))
}

func (s sender) post(path string, body io.Reader) func(*testing.T) string {
	return s.postAs("application/x-www-form-urlencoded", path, body)
}

func (s sender) postAs(mediaType, path string, body io.Reader) func(*testing.T) string {
	request, err := http.NewRequest(http.MethodPost, s.site.URL()+path, body)
	if err == nil {
		request.Header.Set("Content-Type", mediaType)
	}
	return answerTo(request, err)
}

func (s sender) call(route string, body io.Reader) func(*testing.T) string {
	return answerTo(s.api.Request(route, body))
}

func answerTo(request *http.Request, err error) func(*testing.T) string {
	return func(t *testing.T) string {
		rig.Check(t, err)
		client := rig.Client()
		client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		response, err := client.Do(request)
		rig.Check(t, err)
		defer response.Body.Close()
		body, _ := io.ReadAll(response.Body) // the server hangs up on the rest of the request
		location, _ := url.QueryUnescape(response.Header.Get("Location"))
		_, main, isPage := strings.Cut(string(body), "<main")
		if !isPage {
			main = string(body)
		}
		return fmt.Sprintln(response.Status, location[:min(len(location), 500)], main)
	}
}

func (s sender) refusedCommand(t *testing.T, args ...string) string {
	t.Helper()
	out, status, peak := s.site.Measure(t, args...)
	if status != 1 || peak > limitsCap {
		t.Errorf("the command ended with %d, and took %d MiB", status, peak)
	}
	return out
}

type letters struct{}

func (letters) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = 'x'
	}
	return len(p), nil
}

// endless is a body of which the server must not want to see the end.
func endless() io.Reader { return letters{} }

func endlessGzip(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Encoding", "gzip")
		zipped, _ := gzip.NewWriterLevel(w, gzip.HuffmanOnly) // the level is valid
		_, _ = io.Copy(zipped, endless())                     // until the client hangs up
	}))
	t.Cleanup(server.Close)
	return server.URL
}

// deflate compresses a text and then about size letters, by repeating what a mebibyte of them compresses to.
func deflate(t *testing.T, text string, size int) []byte {
	var all, block bytes.Buffer
	for to, plain := range map[*bytes.Buffer]string{&all: text, &block: strings.Repeat("x", 1<<20)} {
		w, err := flate.NewWriter(to, flate.BestCompression)
		rig.Check(t, err)
		_, err = io.WriteString(w, plain)
		rig.Check(t, err)
		rig.Check(t, w.Flush())
	}
	const lastBlock = "\x03\x00"
	return append(append(all.Bytes(), bytes.Repeat(block.Bytes(), size>>20)...), lastBlock...)
}

func deflated(t *testing.T, size int) string {
	return url.QueryEscape(base64.StdEncoding.EncodeToString(deflate(t, "<a>", size)))
}

// workbook returns an xlsx file whose sheet begins with some XML, and goes on with that many letters.
func workbook(t *testing.T, xml string, letters int) string {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	add := func(name, text string, letters int) {
		data := deflate(t, text, letters)
		w, err := archive.CreateRaw(&zip.FileHeader{
			Name: name, Method: zip.Deflate, CompressedSize64: uint64(len(data)), UncompressedSize64: uint64(len(text) + letters),
		})
		rig.Check(t, err)
		_, err = w.Write(data)
		rig.Check(t, err)
	}
	add("_rels/.rels", "<Relationships/>", 0)
	add("xl/workbook.xml", `<workbook><sheets><sheet name="a" id="1"/></sheets></workbook>`, 0)
	add("xl/_rels/workbook.xml.rels", `<Relationships><Relationship Id="1" Type="worksheet" Target="sheet.xml"/></Relationships>`, 0)
	add("xl/sheet.xml", "<worksheet><sheetData>"+xml, letters)
	rig.Check(t, archive.Close())
	return file.String()
}
