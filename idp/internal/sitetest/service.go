package sitetest

import (
	"bytes"
	_ "embed"
	"encoding/base64"
	"text/template"
)

// Service describes a SAML service. Only Name is required: "wiki" has the entityID
// https://wiki.example.com/sp, and takes answers at https://wiki.example.com/acs.
type Service struct {
	Name string
	// Keys is nil for [RSAKey] alone. An empty list means none.
	Keys                                 []Key
	SignsRequests, WantsAssertionsSigned bool
	EntityAttributes                     map[string]string
	NameIDFormats                        []string
	SigningMethods, DigestMethods        []string
	// Consumers and AttributeSets have their positions as their indexes.
	Consumers     []Consumer
	AttributeSets []AttributeSet
	ValidUntil    string
	// Logout has the last words of bindings, such as "SOAP". Each has the endpoint /slo/WORD.
	Logout []string

	site *Site
}

// Consumer is an AssertionConsumerService, by default with the HTTP-POST binding.
type Consumer struct{ Path, Binding, Default string }

// AttributeSet is an AttributeConsumingService.
type AttributeSet struct{ Required, Optional []string }

//go:embed service.xml
var serviceXML string

var serviceTemplate = template.Must(template.New("service").
	Funcs(template.FuncMap{"base64": base64.StdEncoding.EncodeToString}).Parse(serviceXML))

// NewService returns a service that knows the site, but that the site does not know yet.
func (s *Site) NewService(service Service) *Service {
	service.site = s
	if service.Keys == nil {
		service.Keys = []Key{RSAKey()}
	}
	if service.Consumers == nil {
		service.Consumers = []Consumer{{Path: "/acs"}}
	}
	return &service
}

// AddService registers a service as `pedell service add` does, over any of the same name.
func (s *Site) AddService(service Service) *Service {
	s.t.Helper()
	added := s.NewService(service)
	_, _, err := s.Server.Site().Services().Add(s.t.Context(), Operator, s.WriteFile(service.Name+".xml", added.Metadata()))
	s.Must(err)
	return added
}

// URL is the service's origin.
func (s *Service) URL() string { return "https://" + s.Name + ".example.com" }

// EntityID names the service in settings and messages.
func (s *Service) EntityID() string { return s.URL() + "/sp" }

// Metadata returns the service's EntityDescriptor.
func (s *Service) Metadata() []byte {
	s.site.t.Helper()
	var xml bytes.Buffer
	s.site.Must(serviceTemplate.Execute(&xml, s))
	return xml.Bytes()
}

// SignIn sends a plain request through a browser that is signed in, accepts a consent page if
// there is one, and returns the answer.
func (s *Service) SignIn(b *Browser) *Received {
	s.site.t.Helper()
	return s.Ask(b, Request{})
}

// Ask is [Service.SignIn] for any request.
func (s *Service) Ask(b *Browser, r Request) *Received {
	s.site.t.Helper()
	message := s.Request(r)
	page := message.Send(b)
	if page.Has("decision") {
		page = page.Accept()
	}
	return message.Receive(page)
}
