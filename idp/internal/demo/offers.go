package demo

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"fmt"
	"text/template"
)

// An offer describes one test service.
type offer struct {
	Host, Name, Description string
	// Shows says on the first page what the service is an example of.
	Shows     string
	Color     string
	Category  string
	Requested []requested
	// NoSOAP says that only the browser can sign someone out of it.
	NoSOAP bool
	// Unregistered says that it waits for its owner to register it.
	Unregistered bool
}

type requested struct {
	Name     string
	Required bool
}

var offers = []offer{{
	Host: "wiki", Name: "Campus Wiki", Description: "Course notes and project pages.", Color: "#b4530a", NoSOAP: true,
	Shows: "Asks for attributes one by one. You can untick the optional ones.",
	Requested: []requested{
		{"urn:oasis:names:tc:SAML:attribute:pairwise-id", true},
		{"urn:oid:2.16.840.1.113730.3.1.241", true},  // displayName
		{"urn:oid:0.9.2342.19200300.100.1.3", false}, // mail
		{"urn:oid:2.5.4.20", false},                  // telephoneNumber
	},
}, {
	Host: "archive", Name: "Research Data Archive", Description: "Deposit and share research data.", Color: "#0f766e",
	Shows:    "A Research and Scholarship service. It gets that category's attributes, after your consent.",
	Category: "http://refeds.org/category/research-and-scholarship",
}, {
	Host: "journals", Name: "Journal Library", Description: "Licensed journals and books.", Color: "#6d28d9",
	Shows:    "A Pseudonymous Access service. It learns no name, so you are not asked.",
	Category: "https://refeds.org/category/pseudonymous",
}, scores, {
	Host: "exams", Name: "Exam Office", Description: "Grades and certificates.", Color: "#be123c",
	Shows:    "A rule demands a second factor. Set up a passkey or an app on the way.",
	Category: "https://refeds.org/category/pseudonymous",
}, {
	Host: "booking", Name: "Lab Booking", Description: "Book time on the physics instruments.", Color: "#1d4ed8", Unregistered: true,
	Shows:     "Nobody can sign in to it until its owner has registered it and an operator has approved.",
	Requested: []requested{{"urn:oid:2.16.840.1.113730.3.1.241", true}, {"urn:oid:0.9.2342.19200300.100.1.3", false}}, // displayName, mail
}}

const consumerPath = "/acs"

func (o offer) path() string     { return Path + "/" + o.Host }
func (o offer) entityID() string { return "https://" + o.Host + "." + Scope + "/sp" }

func (o offer) logo() string {
	svg := fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 64" width="64" height="64">`+
		`<rect width="64" height="64" rx="14" fill="%s"/><text x="32" y="45" font-family="sans-serif" font-size="36" `+
		`font-weight="700" fill="#fff" text-anchor="middle">%s</text></svg>`, o.Color, o.Name[:1])
	return "data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString([]byte(svg))
}

//go:embed service.xml
var serviceXML string

var serviceTemplate = template.Must(template.New("service").Parse(serviceXML))

// Metadata returns the metadata of each test service that the site knows from the start.
func (u *University) Metadata() ([][]byte, error) {
	var documents [][]byte
	for _, o := range offers {
		document, err := u.metadataOf(o)
		if err != nil {
			return nil, err
		}
		if !o.Unregistered {
			documents = append(documents, document)
		}
	}
	return documents, nil
}

func (u *University) metadataOf(o offer) ([]byte, error) {
	var document bytes.Buffer
	err := serviceTemplate.Execute(&document, struct {
		Offer                                           offer
		EntityID, Consumer, Logout, Privacy, Logo, Cert string
	}{
		o, o.entityID(), u.url + o.path() + consumerPath, u.url + o.path() + logoutPath, u.url + Path + "/privacy", o.logo(),
		base64.StdEncoding.EncodeToString(u.keys.Cert.Raw),
	})
	return document.Bytes(), err
}
