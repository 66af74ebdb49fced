<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="{{.EntityID}}"
    xmlns:ds="http://www.w3.org/2000/09/xmldsig#" xmlns:saml="urn:oasis:names:tc:SAML:2.0:assertion"
    xmlns:mdattr="urn:oasis:names:tc:SAML:metadata:attribute" xmlns:mdui="urn:oasis:names:tc:SAML:metadata:ui">
  {{- with .Offer.Category}}
  <Extensions>
    <mdattr:EntityAttributes>
      <saml:Attribute Name="http://macedir.org/entity-category"><saml:AttributeValue>{{.}}</saml:AttributeValue></saml:Attribute>
    </mdattr:EntityAttributes>
  </Extensions>
  {{- end}}
  <SPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol" AuthnRequestsSigned="true">
    <Extensions>
      <mdui:UIInfo>
        <mdui:DisplayName xml:lang="en">{{.Offer.Name}}</mdui:DisplayName>
        <mdui:Description xml:lang="en">{{.Offer.Description}}</mdui:Description>
        <mdui:PrivacyStatementURL xml:lang="en">{{.Privacy}}</mdui:PrivacyStatementURL>
        <mdui:Logo width="64" height="64">{{.Logo}}</mdui:Logo>
      </mdui:UIInfo>
    </Extensions>
    <KeyDescriptor>
      <ds:KeyInfo><ds:X509Data><ds:X509Certificate>{{.Cert}}</ds:X509Certificate></ds:X509Data></ds:KeyInfo>
    </KeyDescriptor>
    <SingleLogoutService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="{{.Logout}}"/>
    {{- if not .Offer.NoSOAP}}
    <SingleLogoutService Binding="urn:oasis:names:tc:SAML:2.0:bindings:SOAP" Location="{{.Logout}}"/>
    {{- end}}
    <AssertionConsumerService index="1" Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST" Location="{{.Consumer}}"/>
    {{- if .Offer.Requested}}
    <AttributeConsumingService index="1">
      <ServiceName xml:lang="en">{{.Offer.Name}}</ServiceName>
      {{- range .Offer.Requested}}
      <RequestedAttribute Name="{{.Name}}" isRequired="{{.Required}}"/>
      {{- end}}
    </AttributeConsumingService>
    {{- end}}
  </SPSSODescriptor>
</EntityDescriptor>
