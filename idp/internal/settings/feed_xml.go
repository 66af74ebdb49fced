package settings

// FeedRequest has the keys of a feed whose source must be sent a message, as a SOAP service must.
type FeedRequest struct {
	Template string `yaml:"template,path"`
	Action   string `yaml:"soap_action"`
	// Request is nil for a source that is only fetched.
	Request *XMLBody
}

// The placeholders for a source that wants the feed's login in the message.
const (
	PlaceholderFeedUsername = "feed.username"
	PlaceholderFeedPassword = "feed.password"
)

func (c checker) feedRequest(at keyPath, f *Feed) {
	for _, pair := range [][2]string{{"soap_action", "template"}, {"template", "url"}, {"template", "record"}} {
		if c.given(at.key(pair[0])) && !c.given(at.key(pair[1])) {
			c.add(at.key(pair[0]), "needs %s", pair[1])
		}
	}
	if f.Record != "" && f.Schema != "" {
		c.add(at.key("record"), "is for XML, and does not go with a directory")
	}
	if f.Template == "" || f.Record == "" {
		return
	}
	body, err := readXMLBody(f.Template)
	if err != nil {
		c.add(at.key("template"), "cannot use %s: %v", f.Template, err)
		return
	}
	f.Request, body.Action = body, c.soapAction(at.key("soap_action"), f.Action)
	for _, name := range body.Names() {
		if name != PlaceholderFeedUsername && name != PlaceholderFeedPassword {
			c.add(at.key("template"), "has {%s}; there are only {%s} and {%s}", name, PlaceholderFeedUsername, PlaceholderFeedPassword)
		} else if f.Username == "" {
			c.add(at.key("template"), "{%s} needs username and password", name)
		}
	}
}
