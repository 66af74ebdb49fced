package saml

import (
	"context"
	"crypto/x509"
	"fmt"
	"net/http"
	"slices"

	"pedell/attributes"
	"pedell/idp/internal/flow"
	"pedell/idp/internal/keys"
	"pedell/idp/internal/settings"
	"pedell/idp/internal/web"
	"pedell/metadata"
	"pedell/registry"
)

// homeConsumerPath is our assertion consumer service, below the site's URL.
const homeConsumerPath = settings.HomeMetadataPath + "/acs"

// homeIdentifiers are the attributes that are never given to another person, the best first.
var homeIdentifiers = []attributes.Name{attributes.SubjectID, attributes.UniqueID, attributes.PairwiseID}

// Homes is our service provider, at which people arrive from their home organisations.
type Homes struct {
	*metadata.Finder
	idp *Provider
}

// Homes returns the service provider. Each has a search index of its own.
func (p *Provider) Homes() *Homes {
	return &Homes{idp: p, Finder: &metadata.Finder{
		Catalog: p.Directory.Catalog, Sources: p.Settings.Home.Sources, Except: p.Settings.EntityID, Words: registry.SearchWords,
	}}
}

// Routes adds the metadata and the assertion consumer service.
func (h *Homes) Routes(site *http.ServeMux) error {
	publish, err := h.idp.publisher(h.document)
	site.Handle("GET "+settings.HomeMetadataPath, publish)
	site.HandleFunc("POST "+homeConsumerPath, h.consume)
	return err
}

// Metadata returns the document that describes us to home organisations and federations.
func (h *Homes) Metadata(ctx context.Context) ([]byte, error) { return h.idp.describe(ctx, h.document) }

func (h *Homes) document(ring *keys.Ring) ([]byte, error) {
	self := h.idp.self(ring)
	// Our requests are signed with RSA.
	self.SigningCerts = slices.DeleteFunc(slices.Clone(self.SigningCerts), func(c *x509.Certificate) bool { return c.PublicKeyAlgorithm != x509.RSA })
	self.EntityID, self.NameIDFormats = h.idp.Settings.Home.EntityID, []string{string(settings.NameIDTransient)}
	self.Scopes, self.SupportedCategories = nil, nil
	self.Service = &metadata.SelfService{Consumer: h.consumer()}
	// Each identifier is marked as required, since many homes release nothing else.
	for _, name := range append(slices.Clone(homeIdentifiers), attributes.Entitlement) {
		definition, _ := attributes.Standard().Lookup(string(name))
		self.Service.Requested = append(self.Service.Requested, metadata.RequestedAttribute{
			Name: definition.SAMLName, FriendlyName: string(name), Required: name != attributes.Entitlement,
		})
	}
	document, err := self.XML()
	if err != nil {
		return nil, fmt.Errorf("writing our service provider's metadata: %w", err)
	}
	return document, nil
}

func (h *Homes) consumer() string { return h.idp.Settings.URL + homeConsumerPath }

// Ask implements [flow.Homes]. It asks for no context class, which many homes would refuse.
func (h *Homes) Ask(ctx context.Context, home *metadata.Entity, q flow.HomeRequest) (web.Post, error) {
	ring, err := h.idp.Keys.Ring(ctx)
	if err != nil {
		return web.Post{}, err
	}
	signer, err := h.idp.signerFrom(ring, home.ID, &metadata.Service{}, settings.ServiceOverride{})
	if err != nil {
		return web.Post{}, err
	}
	request := message{id: q.ID, element: el("samlp:AuthnRequest",
		el("saml:Issuer").set("xmlns:saml", nsAssertion).withText(h.idp.Settings.Home.EntityID),
		el("samlp:NameIDPolicy").set("AllowCreate", "true"),
	)}
	request.set("xmlns:samlp", nsProtocol).set("ID", q.ID).set("IssueInstant", timestamp(h.idp.Now())).set("Version", "2.0").
		set("AssertionConsumerServiceURL", h.consumer()).set("ProtocolBinding", metadata.BindingPOST)
	if q.Force {
		request.set("ForceAuthn", "true")
	}
	by := func(binding string) int {
		return slices.IndexFunc(home.Provider.SSO, func(e metadata.Endpoint) bool { return e.Binding == binding })
	}
	i := by(metadata.BindingRedirect)
	if i < 0 {
		i = by(metadata.BindingPOST) // a usable provider has one of the two
	}
	return signer.send(request, requestParameter, q.Relay, home.Provider.SSO[i])
}

// consume has the browser post the response again from a page of ours, and so with our cookies.
func (h *Homes) consume(w http.ResponseWriter, r *http.Request) {
	pages := h.idp.Flow.Web
	r.Body = http.MaxBytesReader(w, r.Body, flow.MaxHomeAnswer)
	if err := r.ParseForm(); err != nil {
		h.idp.Flow.Fail(w, r, nil, fmt.Errorf("%w: the home organisation's response is unreadable, or larger than %d KiB",
			flow.ErrBadRequest, flow.MaxHomeAnswer>>10))
		return
	}
	pages.Send(w, r, nil, web.Post{URL: pages.Path(flow.HomeReturnPath), Fields: []web.Field{
		{Name: responseParameter, Value: r.PostForm.Get(responseParameter)},
		{Name: flow.HomeRelayField, Value: r.PostForm.Get("RelayState")},
	}})
}
