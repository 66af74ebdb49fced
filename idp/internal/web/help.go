package web

import (
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// helpTopics are the codes of the REFEDS errorURL profile, in lower case as in message ids.
var helpTopics = []string{"identification_failure", "authentication_failure", "authorization_failure", "other_error"}

var (
	transactionID = regexp.MustCompile(`^[A-Za-z0-9_+/=-]{1,64}$`)
	entityURN     = regexp.MustCompile(`^urn:[A-Za-z0-9:._-]{1,100}$`)
	standardName  = regexp.MustCompile(`^(https?://refeds\.org/|urn:oid:|urn:oasis:names:tc:SAML:)[A-Za-z0-9/:._-]{1,60}$`)
)

// ErrorURL returns the errorURL for our metadata, with the placeholders that a service fills in
// under the REFEDS errorURL profile.
func (web *Web) ErrorURL() string {
	return web.origin + web.Path("/help") +
		"?code=ERRORURL_CODE&ts=ERRORURL_TS&rp=ERRORURL_RP&tid=ERRORURL_TID&ctx=ERRORURL_CTX"
}

type helpPage struct {
	Topic string  // one of helpTopics, or empty to explain them all
	Facts []Field // for the help desk
}

func (helpPage) Template() string { return "help" }
func (helpPage) Topics() []string { return helpTopics }

// serveHelp explains why a service turned someone away. Anyone can write a link to this page, so
// it never shows prose from the query: only values of a strict form, folded away and never linked.
func (web *Web) serveHelp(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	var page helpPage
	if code := strings.ToLower(query.Get("code")); slices.Contains(helpTopics, code) {
		page.Topic = code
	}
	for _, fact := range []Field{
		{"Code", strings.ToUpper(page.Topic)},
		{"Time", reportedTime(query.Get("ts"))},
		{"Service", reportedService(query.Get("rp"))},
		{"Transaction", transactionID.FindString(query.Get("tid"))},
		{"Context", web.reportedContext(query.Get("ctx"))},
	} {
		if fact.Value != "" && !strings.HasPrefix(fact.Value, "ERRORURL_") {
			page.Facts = append(page.Facts, fact)
		}
	}
	web.Render(w, r, http.StatusOK, page)
}

func reportedTime(s string) string {
	seconds, err := strconv.ParseUint(s, 10, 33)
	if err != nil {
		return ""
	}
	return time.Unix(int64(seconds), 0).UTC().Format(time.DateTime) + " UTC"
}

// reportedService reduces an entityID that is a URL to its host.
func reportedService(s string) string {
	const maxLength = 100
	if u, err := url.Parse(webURL(s)); err == nil && len(u.Host) <= maxLength && plainHost.MatchString(u.Host) {
		return u.Host
	}
	return entityURN.FindString(s)
}

// reportedContext keeps the names of attributes, categories and authentication classes.
func (web *Web) reportedContext(s string) string {
	const maxBytes, maxNames = 2 << 10, 10
	var names []string
	for name := range strings.FieldsSeq(strings.ReplaceAll(s[:min(len(s), maxBytes)], ",", " ")) {
		_, err := web.templates.Message(english, "attribute."+name)
		if (err == nil || standardName.MatchString(name)) && len(names) < maxNames {
			names = append(names, name)
		}
	}
	return strings.Join(names, " ")
}
