package shibboleth

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"pedell/attributes"
)

func releaseBy(t *testing.T, policies string) (attributes.Decision, *Filter) {
	t.Helper()
	f := parse(t, group(policies))
	return compile(t, asRule(f)).Release(ada(), service()), f
}

// Each requirement is tried as it is, under NOT and for a denial. One that is unknown permits nothing, and denies.
func TestRequirements(t *testing.T) {
	const category = `attributeName="http://macedir.org/entity-category" `
	for want, specs := range map[truth][]string{
		yes: {
			`ANY`, `basic:ANY`, `Outbound`,
			`IssuerRegex regex=".*/idp"`, `ScopeRegex attributeID="eppn" regex=".*\.org"`, `MappedAttributeInMetadata attributeID="email"`,
			`EntityAttributeRegexMatch ` + category + `attributeValueRegex=".*research.*"`,
			`Requester value="` + wiki + `"`, `basic:AttributeRequesterString value=" HTTPS://wiki.example.com/sp " ignoreCase="true"`,
			`RequesterRegex regex="https:\/\/[^/]+/sp"`, `basic:AttributeRequesterRegex regex=".+\.com/.+"`,
			`Issuer value="%{idp.entityID}"`, `basic:AttributeIssuerRegex regex=".*/idp"`,
			`PrincipalName value="ADA" caseSensitive="false"`, `basic:PrincipalNameString value="ada"`, `basic:PrincipalNameRegex regex="a.a"`,
			`PrincipalNameRegex regex="[A-Za-z]\w+"`, `PrincipalNameRegex regex="A[C-E]A" caseSensitive="false"`,
			`InEntityGroup groupID="urn:federation"`, `saml:AttributeRequesterInEntityGroup groupID="urn:federation"`,
			`RegistrationAuthority registrars="urn:other  urn:registrar"`,
			`EntityAttributeExactMatch ` + category + `attributeValue="` + research + `"`,
			`saml:AttributeRequesterEntityAttributeRegexMatch ` + category + `attributeValueRegex=".*research.*"`,
			`saml:AttributeRequesterNameIDFormatExactMatch nameIdFormat="urn:format"`,
			`Value attributeID="eduPersonScopedAffiliation" value="student"`, `basic:AttributeValueRegex attributeID="ourMail" regex=".*@example\.org"`,
			`Scope attributeID="eppn" value="%{idp.scope}"`, `basic:AttributeScopeRegex attributeID="eppn" regex=".*\.org"`,
			`NumberOfAttributeValues attributeID="eduPersonEntitlement" minimum="2" maximum="2"`,
			`AttributeInMetadata attributeID="email"`, `saml:MappedAttributeInMetadata attributeID="surname" onlyIfRequired="false"`,
		},
		no: {
			`Inbound`, `Requester value="HTTPS://wiki.example.com/sp"`, `RequesterRegex regex="wiki"`, `Issuer value="urn:other"`,
			`IssuerRegex regex="idp"`, `ScopeRegex attributeID="eppn" regex=".*\.net"`, `MappedAttributeInMetadata attributeID="surname"`,
			`EntityAttributeRegexMatch ` + category + `attributeValueRegex="research"`, `PrincipalNameRegex regex="b.*"`,
			`InEntityGroup groupID="urn:other"`, `RegistrationAuthority registrars="urn:other" matchIfMetadataSilent="true"`,
			`EntityAttributeExactMatch attributeName="urn:other" attributeValue="` + research + `"`, `NameIDFormatExactMatch nameIdFormat="urn:other"`,
			`Value attributeID="eduPersonScopedAffiliation" value="student@example.net"`, `Scope attributeID="mail" value="example.org"`,
			`NumberOfAttributeValues attributeID="eduPersonEntitlement" minimum="1" maximum="1"`,
			`AttributeInMetadata attributeID="surname"`, `AttributeInMetadata attributeID="givenName" matchIfMetadataSilent="true"`,
		},
		unknown: {
			`Script`, `Predicate rulePredicateRef="x"`, `basic:AuthenticationMethodString value="x"`, `own:ANY`, `undeclared:ANY`, ``, `AND`,
			`Requester`, `Requester value="%{sp}"`, `Requester value="x" ignoreCase="maybe"`, `ANY onlyOnMondays="true"`,
			`RequesterRegex regex="(?!x).*"`, `RequesterRegex regex="a)|(b"`, `RequesterRegex regex="[a-z&amp;&amp;[^b]]"`,
			`RequesterRegex regex="\p{Punct}"`, `RequesterRegex regex="[[:alpha:]]"`,
			`Value value="student"`, `Value attributeID="shoeSize" value="9"`, `Value attributeID="title" value="x"`,
			`InEntityGroup groupID="urn:other" checkAffiliations="true"`,
			`PrincipalName value="Ada"`, `Value attributeID="eppn" value="ADA@example.org"`, `PrincipalNameRegex regex="A.*"`,
			`ValueRegex attributeID="uid" regex="[A-C].*"`, `ValueRegex attributeID="eppn" regex=".*@example\.org"`,
			`Value attributeID="eduPersonScopedAffiliation" value="student@example.org"`,
		},
	} {
		for _, spec := range specs {
			plain, f := releaseBy(t, policyOf(rule("PolicyRequirementRule", spec), "uid", permitAny))
			negated, _ := releaseBy(t, policyOf(rule("PolicyRequirementRule", "basic:NOT", rule("basic:Rule", spec)), "uid", permitAny))
			if len(plain.Released) == 1 != (want == yes) || len(negated.Released) == 1 != (want == no) || len(f.Warnings) == 1 != (want == unknown) {
				t.Errorf("%s: released %q, under NOT %q, warnings %v", spec, released(plain), released(negated), f.Warnings)
			}
			denied, _ := releaseBy(t, policyOf(always, "uid", permitAny)+policyOf(rule("PolicyRequirementRule", spec), "uid", denyAny))
			if len(denied.Released) == 1 != (want == no) {
				t.Errorf("%s: a denial leaves %q", spec, released(denied))
			}
		}
	}
}

func TestValueRules(t *testing.T) {
	permit := func(spec string, inside ...string) string { return rule("PermitValueRule", spec, inside...) }
	for _, c := range []struct{ id, rules, want string }{
		{"eduPersonEntitlement", permit(`Value value="urn:b"`), ""},
		{"eduPersonEntitlement", permit(`basic:AttributeValueString value="urn:b" ignoreCase="1"`), "urn:B"},
		{"eduPersonEntitlement", permit("NOT", rule("Rule", `ValueRegex regex="urn:[A-Z]"`)), "urn:a"},
		{"eduPersonEntitlement", permit(`AttributeInMetadata onlyIfRequired="false"`), "urn:B"},
		{"eduPersonEntitlement", permit(`AttributeInMetadata attributeName="` + mailOID + `"`), "urn:a urn:B"},
		{"eduPersonEntitlement", permit(`Value attributeID="uid" value="ada"`), "urn:a urn:B"},
		{"eduPersonEntitlement", permit("OR", rule("Rule", "Script"), rule("Rule", `Value value="urn:a"`)), "urn:a"},
		{"eduPersonEntitlement", permitAny + rule("DenyValueRule", "AND", rule("Rule", "Script"), rule("Rule", `Value value="urn:a"`)), "urn:B"},
		{"eduPersonScopedAffiliation", permit("AND", rule("Rule", `Scope value="example.org"`), rule("Rule", `Value value="member"`)), "member@example.org"},
		{"eduPersonScopedAffiliation", permitAny + rule("DenyValueRule", `Value value="student@example.org"`), "member@example.org"},
		{"mail", permitAny + rule("DenyValueRule", `PrincipalName value="Ada"`), ""},
		{"mail", permitAny + rule("DenyValueRule", `PrincipalName value="Bob"`), "ada@example.org"},
		{"samlPairwiseID", permitAny, "pair@example.org"},
		{"surname", permit(`Requester value="` + wiki + `"`), "Lovelace"},
		{"ourMail", `<PermitValueRuleReference ref="shared"/>`, "ada@example.org"},
		{"ourMail", permitAny + `<DenyValueRuleReference ref="elsewhere"/>`, ""},
	} {
		d, f := releaseBy(t, permit(`ANY id="shared"`)+policyOf(always, c.id, c.rules))
		var got []string
		for _, r := range d.Released {
			got = append(got, r.Values...)
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %q, want %q", c.rules, got, c.want)
		}
		checkConversion(t, f, nil, []attributes.Person{ada()}, []attributes.Service{service()})
	}
}

func TestARequirementCanBeAReference(t *testing.T) {
	for requester, want := range map[string]int{wiki: 1, "urn:other": 0} {
		d, f := releaseBy(t, rule("PolicyRequirementRule", `Requester id="shared" value="`+requester+`"`)+
			policyOf(`<PolicyRequirementRuleReference ref="shared"/>`, "uid", permitAny))
		if len(d.Released) != want || len(f.Warnings) > 0 {
			t.Errorf("%s: released %q, warnings %v", requester, released(d), f.Warnings)
		}
	}
}

func TestPermitAnyAndReferencesToOtherRules(t *testing.T) {
	inPolicy := func(rules string) string {
		return `<AttributeFilterPolicy id="q">` + always + rules + `</AttributeFilterPolicy>`
	}
	const uid = `<AttributeRule id="r" attributeID="uid" permitAny="true"/>`
	for _, c := range []struct {
		policies string
		want     int
	}{
		{inPolicy(uid), 1},
		{inPolicy(strings.Replace(uid, "true", "false", 1)), 0},
		{uid, 0},
		{uid + inPolicy(`<AttributeRuleReference ref="r"/>`), 1},
		{rule("DenyValueRule", `Value id="d" value="bob"`) + policyOf(always, "uid", permitAny, `<DenyValueRuleReference ref="d"/>`), 1},
		{rule("DenyValueRule", `Value id="d" value="ada"`) + policyOf(always, "uid", permitAny, `<DenyValueRuleReference ref="d"/>`), 0},
	} {
		if d, _ := releaseBy(t, c.policies); len(d.Released) != c.want {
			t.Errorf("%s: released %q", c.policies, released(d))
		}
	}
}

func TestAllNamesOfAnAttributeAreOne(t *testing.T) {
	if d, _ := releaseBy(t, policyOf(always, "email", permitAny)+policyOf(always, "ourMail", denyAny)); released(d) != nil {
		t.Errorf("despite the denial of another id: %q", released(d))
	}
	policy := compile(t, asRule(parse(t, group(policyOf(always, "ourMail", rule("PermitValueRule", "AttributeInMetadata"))))))
	for name, want := range map[string]int{mailOID: 1, "urn:mace:dir:attribute-def:mail": 1, "email": 1, "sn": 0} {
		if d := policy.Release(ada(), attributes.Service{Requested: []attributes.Request{{Name: name, Required: true}}}); len(d.Released) != want {
			t.Errorf("a request for %s gets %q", name, released(d))
		}
	}
}

func TestAnIDThatIsMappedToNoneReleasesNothing(t *testing.T) {
	person := ada()
	person.Stored["title"] = []string{"Countess"}
	if d := compile(t, asRule(parse(t, group(policyOf(always, "title", permitAny))))).Release(person, service()); released(d) != nil {
		t.Errorf("released %q", released(d))
	}
}

func TestAFilterIsForAllServicesAndClientsUnlessItsRuleSelects(t *testing.T) {
	r := asRule(parse(t, group(policyOf(always, "mail", permitAny))))
	client := attributes.Service{ID: "app", Source: "oidc", OnlyRequested: true, Requested: service().Requested}
	gets := func(s attributes.Service) bool { return len(compile(t, r).Release(ada(), s).Released) == 1 }
	if !gets(service()) || !gets(client) {
		t.Error("without selectors, one is left out")
	}
	if r.Source = []string{"oidc"}; gets(service()) || !gets(client) {
		t.Error("the selector does not count")
	}
}

func TestOnlyAConvertedFilterLetsPeopleUntick(t *testing.T) {
	direct, f := releaseBy(t, policyOf(always, "sn", rule("PermitValueRule", `AttributeInMetadata onlyIfRequired="false"`)))
	rules, _ := f.Convert("oidc")
	if converted := compile(t, rules...).Release(ada(), service()); direct.Released[0].Optional || !converted.Released[0].Optional {
		t.Errorf("the filter releases %+v, and its rules %+v", direct.Released, converted.Released)
	}
}

func TestExplanationsAndWarningsNameTheCause(t *testing.T) {
	d, f := releaseBy(t, policyOf(always, "mail", permitAny)+policyOf(always, "sn", rule("PermitValueRule", "AttributeInMetadata"))+
		policyOf(always, "uid", permitAny)+"\n"+policyOf(rule("PolicyRequirementRule", "basic:Script"), "uid", denyAny)+
		"\n"+policyOf(always, "shoeSize", permitAny, permitAny)+policyOf(always, "transientId", permitAny)+policyOf(always, "title", permitAny))
	for _, want := range []string{
		"{mail [ada@example.org] f/p ",
		"{sn [] rule f/p does not permit it: the service's metadata does not require it rule-unmet f/p}",
		"{uid [] rule f/p denies it (it cannot be evaluated: line 3: the rule basic:Script is not supported) rule-denies f/p}",
	} {
		if !strings.Contains(fmt.Sprint(d), want) {
			t.Errorf("no %s in %v", want, d)
		}
	}
	if len(f.Warnings) != 2 || !strings.HasPrefix(f.Warnings[0].String(), "line 3, policy p: the rule basic:Script is not supported") ||
		!strings.HasPrefix(f.Warnings[1].String(), `line 4, policy p: the attribute "shoeSize" is unknown`) {
		t.Errorf("the warnings are %v", f.Warnings)
	}
}

func TestOnlyADenialOfPersistentIDStopsTheNameID(t *testing.T) {
	s := service()
	s.Identifier = attributes.TargetedID
	for id, want := range map[string]string{"eduPersonTargetedID": "pair", "persistentId": ""} {
		f := parse(t, group(policyOf(always, "eduPersonTargetedID", permitAny)+policyOf(always, id, denyAny)))
		converted, _ := f.Convert("oidc")
		for _, rules := range [][]attributes.Rule{{asRule(f)}, converted} {
			if d := compile(t, rules...).Release(ada(), s); d.Identifier != want || released(d) != nil {
				t.Errorf("denying %s by %+v gave %+v", id, rules, d)
			}
		}
	}
}

func TestFilesThatAreRefused(t *testing.T) {
	whole := string(group(policyOf(always, "mail", permitAny)))
	for data, want := range map[string]string{
		"":                              "no XML",
		"<!DOCTYPE html><html></html>":  "web page",
		"<AttributeFilterPolicyGroup/>": "in the namespace",
		whole[:len(whole)-5]:            "unexpected EOF",
		whole + whole:                   "second document",
		strings.Repeat("<a>", 100):      "nested",
		strings.Repeat(" ", MaxSize+1):  "larger than 10 MiB",
		string(group(policyOf("", "mail", permitAny))):                              "no PolicyRequirementRule",
		string(group(policyOf(always+always, "mail", permitAny))):                   "second PolicyRequirementRule",
		string(group(policyOf(always, "", denyAny))):                                "no attributeID",
		string(group(policyOf(always, "mail", "\n<DenyValuesRule/>"))):              "line 3: DenyValuesRule does not belong",
		string(group(policyOf(always+`<AttributeRuleReference ref="r"/>`, "mail"))): "not in this file",
		strings.Replace(whole, `"mail"`, `"mail" attributeID="sn"`, 1):              "given twice",
		strings.Replace(whole, `"mail"`, `"mail" permitAny="yes"`, 1):               "not true or false",
		strings.Replace(whole, `"mail"`, `"mail" denyAny="true"`, 1):                "no setting denyAny",
	} {
		if _, err := Parse([]byte(data), testSite); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.300s: got %v, want %s", data, err, want)
		}
	}
}

func TestEachUseOfAReferenceCountsAsItsRules(t *testing.T) {
	shared := rule("PermitValueRule", `OR id="shared"`, strings.Repeat(rule("Rule", "ANY"), 1000))
	for uses, want := range map[int]bool{199: false, 200: true} {
		_, err := Parse(group(shared+strings.Repeat(policyOf(always, "mail", `<PermitValueRuleReference ref="shared"/>`), uses)), testSite)
		if refused := err != nil; refused != want || refused && !strings.Contains(err.Error(), "more than 200000 rules") {
			t.Errorf("%d uses: got %v", uses, err)
		}
	}
}

func TestEncodings(t *testing.T) {
	body := string(group(policyOf(always, "mail", rule("PermitValueRule", `Value value="ä"`))))
	declared := func(name string) string { return `<?xml version="1.0" encoding="` + name + `"?>` + body }
	latin, _ := charmap.ISO8859_1.NewEncoder().String(declared("ISO-8859-1"))
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(declared("UTF-16"))
	for _, data := range []string{body, "\ufeff" + declared("ISO-8859-1"), latin, wide} {
		if got := parse(t, []byte(data)).Values()[attributes.Mail]; !slices.Equal(got, []string{"ä"}) {
			t.Errorf("%.50q gave %q", data, got)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, spec := range slices.Concat(requirements, valueRules, unsupported) {
		f.Add(group(policyOf(rule("PolicyRequirementRule", "NOT", rule("Rule", spec)), "eppn", rule("PermitValueRule", spec)) +
			policyOf(always, "eduPersonEntitlement", permitAny, rule("DenyValueRule", spec))))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		filter, err := Parse(data, testSite)
		if err != nil {
			return
		}
		want := released(compile(t, asRule(filter)).Release(ada(), service()))
		rules, _ := filter.Convert("oidc")
		converted, _ := attributes.Compile(attributes.Config{Scope: testSite.Scope, Rules: rules})
		if converted != nil && !within(released(converted.Release(ada(), service())), want) {
			t.Errorf("%+v release more than %q", rules, want)
		}
	})
}
