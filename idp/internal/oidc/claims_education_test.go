package oidc_test

import "testing"

func TestResearchAndEducationScopes(t *testing.T) {
	w := newWorld(t, releaseAsked+`
attributes:
  eduPersonEntitlement: {values: "urn:x:lab"}
  schacPersonalUniqueCode: {values: "urn:schac:personalUniqueCode:int:esi:example.org:1"}
  voPersonID: {values: v1@example.org}
  voPersonExternalAffiliation: {values: member@example.org}`)
	info := w.signIn(params{"scope": "openid refeds_edu"}).UserInfo().JSON
	w.is("refeds_edu", names(info), "eduperson_assurance eduperson_entitlement eduperson_principal_name eduperson_scoped_affiliation "+
		"eduperson_unique_id schac_home_organization schac_personal_unique_code sub voperson_external_affiliation voperson_id")
	w.is("arrays, also of one", []any{info["eduperson_entitlement"], info["voperson_external_affiliation"], info["eduperson_principal_name"]},
		"[[urn:x:lab] [member@example.org] aino@example.org]")
	aarc := w.signIn(params{"scope": "openid aarc"}).UserInfo().JSON
	w.is("how many aarc adds", len(aarc)-len(info), 4)
	for claim := range info {
		delete(aarc, claim)
	}
	w.is("which", names(aarc), "email family_name given_name name")

	w.Configure(releaseAsked + "oidc: {scopes: {aarc: [mail]}}")
	w.is("the site's own aarc", names(w.signIn(params{"scope": "openid aarc"}).UserInfo().JSON), "email sub")
}
