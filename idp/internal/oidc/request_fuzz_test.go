package oidc

import (
	"encoding/json"
	"net/url"
	"reflect"
	"regexp"
	"slices"
	"testing"

	"pedell/attributes"
	"pedell/idp/internal/flow"
	"pedell/registry"
)

func FuzzRequest(f *testing.F) {
	const base = "response_type=code&scope=openid+email&"
	for _, seed := range []string{
		"", "max_age=5&prompt=login+consent&ui_locales=fi-FI+x&acr_values=a+b&nonce=n", "code_challenge=x&code_challenge_method=S256",
		`claims={"id_token":{"acr":{"essential":true,"values":["a",1]},"sub":{"value":"s"}},"userinfo":{"name":null}}`, "scope.0=x&SCOPE=profile",
	} {
		f.Add(base + seed)
	}
	v, client := newVocabulary(attributes.Standard(), nil), &registry.Client{ID: "app", Scopes: []string{"email"}}
	v.classes = []flow.Class{flow.ClassPassword, flow.ClassMFA}
	description := regexp.MustCompile(`^[ !#-\[\]-~]*$`) // RFC 6749, section 4.1.2.1
	f.Fuzz(func(t *testing.T, query string) {
		form, _ := url.ParseQuery(query)
		var read, resumed terms
		req, refusal := v.read(client, form, &read)
		if refusal != nil {
			if !description.MatchString(refusal.Description) {
				t.Errorf("the description %q cannot be sent", refusal.Description)
			}
			return
		}
		if req.MaxAge < 0 || !slices.Contains(read.Asked.Scopes, "openid") {
			t.Errorf("accepted %+v with %+v", req, read)
		}
		for _, request := range v.requests(client, read.Asked) {
			if request.Name != string(attributes.Mail) {
				t.Errorf("a client with the scope email asks for %s", request.Name)
			}
		}
		state, err := json.Marshal(read)
		if err != nil || json.Unmarshal(state, &resumed) != nil || !reflect.DeepEqual(read, resumed) {
			t.Errorf("%+v came out of the ticket as %+v", read, resumed)
		}
	})
}
