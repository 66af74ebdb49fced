package saml

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"slices"
	"strings"
)

const (
	nsChannel = "urn:oasis:names:tc:SAML:protocol:ext:channel-binding"
	nsSAMLEC  = "urn:ietf:params:xml:ns:samlec"
	// statusChannelBinding says that a channel binding could not be verified.
	statusChannelBinding = "urn:oasis:names:tc:SAML:ext:channel-binding"
)

// The SOAP headers that an ECP client may demand that we understand. The second one concerns the
// service, and asks no more of us than the generated key.
var (
	channelBindingsName = xml.Name{Space: nsChannel, Local: "ChannelBindings"}
	sessionKeyName      = xml.Name{Space: nsSAMLEC, Local: "SessionKey"}
)

// A channelBinding is how one end sees the connection between an ECP client and a service. If both
// ends see the same, nobody stands between them.
type channelBinding struct {
	Type  string `xml:",attr"`
	Value string `xml:",chardata"`
}

type channelBindings struct {
	All []channelBinding `xml:"urn:oasis:names:tc:SAML:protocol:ext:channel-binding ChannelBindings"`
}

func (b channelBinding) matches(other channelBinding) bool {
	value := func(b channelBinding) string { return strings.Join(strings.Fields(b.Value), "") } // base64 may be folded
	return b.Type == other.Type && value(b) == value(other) && value(b) != ""
}

// clientChannels reads the clean copy of an envelope.
func clientChannels(envelope []byte) ([]channelBinding, error) {
	var root struct{ Header channelBindings }
	err := xml.Unmarshal(envelope, &root)
	return root.Header.All, err
}

// agreedChannel returns nil if neither the service nor the client has sent a binding. If one has,
// a success would be our word that the other has sent the same.
func agreedChannel(req *request) (*channelBinding, error) {
	var root struct{ Extensions channelBindings }
	if err := xml.Unmarshal(req.xml, &root); err != nil {
		return nil, errors.New("the request's extensions cannot be read")
	}
	services := root.Extensions.All
	switch {
	case len(services) == 0 && len(req.channels) == 0:
		return nil, nil
	case !req.signed:
		return nil, errors.New("channel bindings need a signed request")
	case len(services) > maxChannels || len(req.channels) > maxChannels:
		return nil, errors.New("there are too many channel bindings")
	}
	for _, binding := range services {
		if slices.ContainsFunc(req.channels, binding.matches) {
			return &binding, nil
		}
	}
	return nil, errors.New("the service and the client have no channel binding in common")
}

// maxChannels is how many bindings each end may send.
const maxChannels = 16

// advise tells the service, in the assertion, which type of binding has matched, and gives it the
// random key of SAML-EC. It returns the SOAP headers that tell the client the same. Only an
// assertion that will be encrypted gets a key.
func (x *ecpExchange) advise(assertion *message) (headers []*element) {
	advice := el("saml:Advice")
	if x.channel != nil {
		matched := func() *element {
			return el("cb:ChannelBindings").set("xmlns:cb", nsChannel).set("Type", x.channel.Type)
		}
		advice.children, headers = append(advice.children, matched()), append(headers, forClient(matched()).set("soap:mustUnderstand", "1"))
	}
	if x.encrypter != nil {
		var random [32]byte
		rand.Read(random[:])
		key := func() *element {
			return el("samlec:GeneratedKey").set("xmlns:samlec", nsSAMLEC).withText(base64.StdEncoding.EncodeToString(random[:]))
		}
		advice.children, headers = append(advice.children, key()), append(headers, forClient(key()))
	}
	if len(advice.children) > 0 {
		conditions := slices.IndexFunc(assertion.children, func(e *element) bool { return e.name == "saml:Conditions" })
		assertion.children = slices.Insert(assertion.children, conditions+1, advice)
	}
	return headers
}
