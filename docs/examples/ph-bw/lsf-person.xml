<soap:Envelope xmlns:soap="http://schemas.xmlsoap.org/soap/envelope/">
  <soap:Body>
    <person xmlns="urn:example:lsf" id="{id}" kennung="{username}" aktiv="{active}">
      <name titel="{schacPersonalTitle}" vorname="{givenName}" grad="{academicDegree}">{sn}</name>
      <mail>{mail}</mail>
      <kategorie pedell:each="employeeType">{employeeType}</kategorie>
      <einrichtung pedell:each="ou">{ou}</einrichtung>
      <rolle pedell:each="datedRole">{datedRole}</rolle>
    </person>
  </soap:Body>
</soap:Envelope>
