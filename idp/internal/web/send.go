package web

import (
	"bytes"
	"html"
	"html/template"
	"net/http"
	"strings"
	"sync"
)

// Link returns the address of a message that goes by redirect. An app's may have a scheme of its
// own, which was checked when it was registered.
func (p Post) Link() template.URL { return template.URL(p.URL) }

// Send takes the browser to a service with a message. The service may be nil.
func (web *Web) Send(w http.ResponseWriter, r *http.Request, service *Service, message Post) {
	if message.Redirect {
		http.Redirect(w, r, message.URL, http.StatusSeeOther)
		return
	}
	e := web.envelope(r, service, message.URL)
	if e == nil {
		web.Render(w, r, http.StatusOK, PostPage{Service: service, Post: message})
		return
	}
	body := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(body)
	body.Reset()
	body.Write(e.before)
	message.writeInputs(body)
	body.Write(e.after)
	writePage(w, http.StatusOK, e.lang, e.policy, body.Bytes())
}

// An envelope is a PostPage without its fields. That page goes out at every sign-in, and is the
// same for everyone who goes to one service in one language.
type envelope struct {
	before, after []byte
	lang, policy  string
}

type envelopeKey struct {
	lang, url string
	service   Service
}

type envelopes struct {
	sync.RWMutex
	made map[envelopeKey]*envelope
}

const maxEnvelopes = 256

// envelope returns nil if the page has to be rendered whole: when it fails, or when a site's
// own template might put more of the request into it than the fields.
func (web *Web) envelope(r *http.Request, service *Service, url string) *envelope {
	if service == nil || web.site.Overrides != nil {
		return nil
	}
	key := envelopeKey{web.Language(r), url, *service}
	web.envelopes.RLock()
	e := web.envelopes.made[key]
	web.envelopes.RUnlock()
	if e != nil {
		return e
	}
	blank := Post{URL: url, Fields: []Field{{Name: "fields"}}}
	v, body := web.newView(r, key.lang, PostPage{Service: service, Post: blank}), new(bytes.Buffer)
	if v.write(body) != nil {
		return nil
	}
	e = &envelope{lang: v.Lang, policy: v.policy()}
	e.before, e.after, _ = bytes.Cut(body.Bytes(), []byte(blank.Inputs()))
	web.envelopes.Lock()
	defer web.envelopes.Unlock()
	if len(web.envelopes.made)%maxEnvelopes == 0 {
		web.envelopes.made = map[envelopeKey]*envelope{}
	}
	web.envelopes.made[key] = e
	return e
}

// Inputs returns the hidden fields. They are escaped here because html/template would be slow on a
// SAML response, and spell each of its plus signs as an entity.
func (p Post) Inputs() template.HTML {
	var inputs bytes.Buffer
	p.writeInputs(&inputs)
	return template.HTML(inputs.String())
}

func (p Post) writeInputs(out *bytes.Buffer) {
	for _, f := range p.Fields {
		for _, piece := range []string{`<input type="hidden" name="`, escape(f.Name), `" value="`, escape(f.Value), `">`} {
			out.WriteString(piece)
		}
	}
}

// escape is html.EscapeString, but quick on a long text that needs nothing.
func escape(text string) string {
	for _, special := range []byte(`<>&'"`) {
		if strings.IndexByte(text, special) >= 0 {
			return html.EscapeString(text)
		}
	}
	return text
}
