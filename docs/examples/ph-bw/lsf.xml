<Lehrpersonen>
  <Lehrperson nummer="L-301">
    <Vorname>Heike</Vorname><Name>Brandt</Name><Geburtsdatum>11.06.1971</Geburtsdatum>
    <Auftrag einrichtung="FAK1"><Beginn>01.10.2026</Beginn><Ende>30.09.2027</Ende></Auftrag>
    <Kontakt><Gebäude>Kollegiengebäude 2</Gebäude><Raum>114</Raum><Telefon>+49 761 555 0114</Telefon></Kontakt>
  </Lehrperson>
  <Lehrperson nummer="L-302">
    <Vorname>Tobias</Vorname><Name>Reuter</Name><Geburtsdatum>24.10.1983</Geburtsdatum>
    <Auftrag einrichtung="FAK1"><Beginn>01.10.2026</Beginn><Ende>30.09.2027</Ende></Auftrag>
  </Lehrperson>
</Lehrpersonen>
