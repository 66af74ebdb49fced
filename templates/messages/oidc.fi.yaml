consent.offline: Palvelu pyytää lupaa hakea näitä tietoja myös silloin, kun et ole kirjautuneena. Voit perua luvan milloin tahansa Oma tunnus -sivulla.
consent.device: "Olet kirjaamassa sisään laitetta tai ohjelmaa, joka näyttää tämän koodin:"
consent.device_warning: Jatka vain, jos aloitit tämän itse ja laite on edessäsi. Jos joku lähetti sinulle koodin tai linkin, hän kirjautuisi sinun nimissäsi.
account.service.offline: Palvelu voi hakea näitä tietoja myös silloin, kun et ole kirjautuneena. Hyväksynnän peruminen lopettaa sen heti.

device.title: Kirjaa laite sisään
device.lead: Anna koodi, jonka laitteesi tai ohjelmasi näyttää. Älä koskaan anna koodia, jonka joku muu on lähettänyt sinulle.
device.code: Koodi
device.hint: Kahdeksan kirjainta, esimerkiksi BCDF-GHJK
device.malformed: Anna laitteesi näyttämät kahdeksan kirjainta
device.unknown: Koodi on väärä tai vanhentunut. Tarkista se tai aloita laitteella alusta
device.wait: Vääriä koodeja on annettu liian monta. Odota minuutti ja yritä uudelleen
device.done.title: Laitteesi on kirjattu sisään
device.done.lead: Voit sulkea tämän sivun. Laitteesi jatkaa muutaman sekunnin kuluttua.
device.stopped.title: Laitetta ei kirjattu sisään
device.stopped.lead: Se ei ole saanut tietoja sinusta. Voit sulkea tämän sivun tai aloittaa laitteella alusta.
