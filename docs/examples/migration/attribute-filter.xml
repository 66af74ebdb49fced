<?xml version="1.0" encoding="UTF-8"?>
<AttributeFilterPolicyGroup id="example" xmlns="urn:mace:shibboleth:2.0:afp"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">

  <AttributeFilterPolicy id="everyone">
    <PolicyRequirementRule xsi:type="ANY"/>
    <AttributeRule attributeID="eduPersonScopedAffiliation">
      <PermitValueRule xsi:type="OR">
        <Rule xsi:type="Value" value="member" caseSensitive="false"/>
        <Rule xsi:type="Value" value="student" caseSensitive="false"/>
      </PermitValueRule>
    </AttributeRule>
    <AttributeRule attributeID="email">
      <PermitValueRule xsi:type="AttributeInMetadata" onlyIfRequired="true"/>
    </AttributeRule>
  </AttributeFilterPolicy>

  <AttributeFilterPolicy id="wiki">
    <PolicyRequirementRule xsi:type="Requester" value="https://wiki.example.org/shibboleth"/>
    <AttributeRule attributeID="samlPairwiseID" permitAny="true"/>
    <AttributeRule attributeID="fullName" permitAny="true"/>
    <AttributeRule attributeID="uid">
      <PermitValueRule xsi:type="Script">
        <ScriptFile>editors.js</ScriptFile>
      </PermitValueRule>
    </AttributeRule>
  </AttributeFilterPolicy>
</AttributeFilterPolicyGroup>
