<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="{{.EntityID}}"
    xmlns:ds="http://www.w3.org/2000/09/xmldsig#" xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion"
    xmlns:mdattr="urn:oasis:names:tc:SAML:metadata:attribute" xmlns:mdui="urn:oasis:names:tc:SAML:metadata:ui"
    xmlns:alg="urn:oasis:names:tc:SAML:metadata:algsupport"{{with .ValidUntil}} validUntil="{{.}}"{{end}}>
  {{- with .EntityAttributes}}
  <Extensions>
    <mdattr:EntityAttributes>
      {{- range $name, $value := .}}
      <saml:Attribute Name="{{$name}}"><saml:AttributeValue>{{$value}}</saml:AttributeValue></saml:Attribute>
      {{- end}}
    </mdattr:EntityAttributes>
  </Extensions>
  {{- end}}
  <SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol"
      AuthnRequestsSigned="{{.SignsRequests}}" WantAssertionsSigned="{{.WantsAssertionsSigned}}">
    <Extensions>
      <mdui:UIInfo>
        <mdui:DisplayName xml:lang="en">The {{.Name}} service</mdui:DisplayName>
        <mdui:PrivacyStatementURL xml:lang="en">{{.URL}}/privacy</mdui:PrivacyStatementURL>
        <mdui:Logo width="64" height="64">{{.URL}}/logo.png</mdui:Logo>
      </mdui:UIInfo>
      {{- range .SigningMethods}}
      <alg:SigningMethod Algorithm="{{.}}"/>
      {{- end}}
      {{- range .DigestMethods}}
      <alg:DigestMethod Algorithm="{{.}}"/>
      {{- end}}
    </Extensions>
    {{- range .Keys}}
    <KeyDescriptor{{with .Use}} use="{{.}}"{{end}}>
      <ds:KeyInfo><ds:X509Data><ds:X509Certificate>{{base64 .Cert}}</ds:X509Certificate></ds:X509Data></ds:KeyInfo>
      {{- $key := .}}
      {{- range .Methods}}
      <EncryptionMethod Algorithm="{{.}}">{{$key.Parameters}}</EncryptionMethod>
      {{- end}}
    </KeyDescriptor>
    {{- end}}
    {{- range .Logout}}
    <SingleLogoutService Binding="urn:oasis:names:tc:SAML:2.0:bindings:{{.}}" Location="{{$.URL}}/slo/{{.}}"/>
    {{- end}}
    {{- range .NameIDFormats}}
    <NameIDFormat>{{.}}</NameIDFormat>
    {{- end}}
    {{- range $i, $c := .Consumers}}
    <AssertionConsumerService index="{{$i}}" Location="{{$.URL}}{{.Path}}"{{with .Default}} isDefault="{{.}}"{{end}}
        Binding="{{or .Binding "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST"}}"/>
    {{- end}}
    {{- range $i, $set := .AttributeSets}}
    <AttributeConsumingService index="{{$i}}">
      <ServiceName xml:lang="en">Set {{$i}}</ServiceName>
      {{- range .Required}}
      <RequestedAttribute Name="{{.}}" isRequired="true"/>
      {{- end}}
      {{- range .Optional}}
      <RequestedAttribute Name="{{.}}"/>
      {{- end}}
    </AttributeConsumingService>
    {{- end}}
  </SPSSODescriptor>
</EntityDescriptor>
