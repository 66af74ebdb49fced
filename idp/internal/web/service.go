package web

import (
	"cmp"
	"html/template"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Limits on what third parties put on our pages. Text is counted in characters, URLs in bytes.
const (
	maxNameLength        = 120
	maxHostLength        = 260
	maxDescriptionLength = 300
	maxDetailLength      = 2000
	maxURLLength         = 8 << 10
	maxDataLogoLength    = 256 << 10
)

var (
	// plainHost is a host that can be written into a Content-Security-Policy as it is.
	plainHost = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9.-]*[A-Za-z0-9])?(:[0-9]+)?$`)
	dataImage = regexp.MustCompile(`^data:image/[a-z0-9.+-]+[;,]`)
)

// A ServicePage is a Page about a service. Its template finds the service, made safe to show,
// under .Service, and the page may load the service's logo.
type ServicePage interface {
	Page
	About() *Service // may be nil
}

// About implements ServicePage.
func (p LoginPage) About() *Service { return p.Service }

// About implements ServicePage.
func (p ConsentPage) About() *Service { return p.Service }

// About implements ServicePage.
func (p NoticePage) About() *Service { return p.Service }

// About implements ServicePage. It gives only the name: no logo may hold up the redirect.
func (p PostPage) About() *Service {
	if p.Service == nil {
		return nil
	}
	return &Service{Name: p.Service.Name, Host: p.Service.Host}
}

// serviceView is a Service that is safe to show.
type serviceView struct {
	Name, Description, Host    string
	PrivacyURL, InformationURL string
	Logo                       template.URL

	logoSource string // what img-src must allow for the logo
}

func (web *Web) newServiceView(s *Service) *serviceView {
	if s == nil {
		return nil
	}
	host := tidy(s.Host, maxHostLength)
	v := &serviceView{
		Name:           cmp.Or(tidy(s.Name, maxNameLength), host),
		Description:    tidy(s.Description, maxDescriptionLength),
		Host:           host,
		PrivacyURL:     webURL(s.PrivacyURL),
		InformationURL: webURL(s.InformationURL),
	}
	if v.Name == "" {
		return nil
	}
	logo := strings.TrimSpace(s.Logo)
	if len(logo) <= maxDataLogoLength && dataImage.MatchString(logo) {
		v.Logo, v.logoSource = template.URL(logo), "data:"
	} else if u, err := url.Parse(webURL(logo)); err == nil && plainHost.MatchString(u.Host) {
		if source := origin(u); u.Scheme == "https" || source == web.origin {
			v.Logo, v.logoSource = template.URL(logo), source
		}
	}
	return v
}

// webURL returns s if it is an http or https URL that does not disguise its host, or else "".
func webURL(s string) string {
	s = strings.TrimSpace(s)
	if s == "" || len(s) > maxURLLength {
		return ""
	}
	u, err := url.Parse(s)
	if err != nil || (u.Scheme != "https" && u.Scheme != "http") || u.Hostname() == "" || u.User != nil {
		return ""
	}
	return s
}

// tidy makes one line of at most limit characters, without those that reorder the text around them.
func tidy(s string, limit int) string {
	s = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Bidi_Control, r) || (unicode.IsControl(r) && !unicode.IsSpace(r)) {
			return -1
		}
		return r
	}, s)
	return shorten(strings.Join(strings.Fields(s), " "), limit)
}

// shorten cuts s to limit characters, of which the last is then an ellipsis.
func shorten(s string, limit int) string {
	if utf8.RuneCountInString(s) <= limit {
		return s
	}
	return strings.TrimSpace(string([]rune(s)[:limit-1])) + "…"
}
