package web

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"html"
	"html/template"
	"strings"
)

// guardScript drops a second post within five seconds of the first. The browser would otherwise
// abandon the first answer, which may be the only one that leads to the service. It also drops the
// second half of a double click that began on the page before. No button is ever disabled, so a
// post that got no answer can be sent again.
const guardScript = `{let sent=-1/0;` +
	`addEventListener("pageshow",e=>{if(e.persisted)sent=-1/0});` +
	`addEventListener("click",e=>{if(e.detail>1&&e.target.closest("button"))e.preventDefault()});` +
	`addEventListener("submit",e=>{if(e.defaultPrevented||e.target.getAttribute("method")!="post")return;` +
	`if(e.timeStamp-sent<5e3)e.preventDefault();else sent=e.timeStamp})}`

// submitScript sends the form of a PostPage, and keeps a stray click from sending it again, which
// the service would take for a replay. It goes through the prototype because a field named "submit"
// would hide the form's own method.
const submitScript = `{const sent=performance.now();` +
	`addEventListener("submit",e=>{if(e.timeStamp-sent<5e3)e.preventDefault()});` +
	`HTMLFormElement.prototype.submit.call(document.getElementById("post"))}`

var scriptHashes = map[string]string{
	guardScript: scriptHash([]byte(guardScript)), submitScript: scriptHash([]byte(submitScript)),
}

func scriptHash(script []byte) string {
	sum := sha256.Sum256(script)
	return "sha256-" + base64.StdEncoding.EncodeToString(sum[:])
}

// inlineScript is known once the page's forms have been written.
func (v *view) inlineScript() string {
	switch {
	case v.traits.submits:
		return submitScript
	case v.formSecret != "" || v.traits.postsAway:
		return guardScript
	default:
		return ""
	}
}

// Scripts returns the only scripts that the page's policy allows. It belongs after all forms.
func (v *view) Scripts() (template.HTML, error) {
	var tags string
	if script := v.inlineScript(); script != "" {
		tags = "<script>" + script + "</script>"
	}
	if name := v.traits.script; name != "" {
		link, err := v.Asset(name)
		if err != nil {
			return "", err
		}
		tags += fmt.Sprintf(`<script type="module" src="%s" integrity="%s"></script>`,
			html.EscapeString(link), scriptHash(v.web.assets.files[name].data))
	}
	return template.HTML(tags), nil
}

func (v *view) scriptPolicy() string {
	var sources string
	if script := v.inlineScript(); script != "" {
		sources = " '" + scriptHashes[script] + "'"
	}
	if name := v.traits.script; name != "" {
		sources += " '" + scriptHash(v.web.assets.files[name].data) + "'"
		// Older browsers take a hash only for an inline script.
		if plainHost.MatchString(v.web.site.URL.Host) {
			sources += " " + v.web.origin + strings.NewReplacer(";", "%3B", ",", "%2C").Replace(v.web.assetPath(name))
		}
		sources += "; connect-src 'self'"
	}
	if sources == "" {
		return ""
	}
	return "; script-src" + sources
}
