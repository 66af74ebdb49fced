login.title: Kirjaudu sisään
login.lead: Anna käyttäjätunnuksesi ja salasanasi.
login.continue: "jatkaaksesi tähän palveluun:"
login.again: "Tämä palvelu pyytää sinua vahvistamaan henkilöllisyytesi kirjautumalla uudelleen:"
login.username: Käyttäjätunnus
login.password: Salasana
login.submit: Kirjaudu sisään
login.missing_username: Anna käyttäjätunnuksesi
login.missing_password: Anna salasanasi
login.wrong: Tarkista käyttäjätunnus ja salasana
login.wait: Kirjautuminen ei onnistunut. Jos yrityksiä on ollut monta, odota muutama minuutti ennen seuraavaa.
login.busy: Kirjautumisessa on juuri nyt ruuhkaa. Odota hetki ja yritä uudelleen.
login.terms: Kirjautumalla hyväksyt käyttöehdot
login.trust: Tarkista ennen salasanan antamista, että selaimen osoiterivillä lukee {{.Host}}.

account.signed_in_as: "Kirjautuneena: {{.Person}}"
account.not_you: Etkö ole tämä henkilö?
account.switch: Käytä toista tunnusta

consent.title: Luovutetaanko tietosi?
consent.lead: Tämä palvelu pyytää tietoja sinusta. Lähetämme ne vain, jos hyväksyt luovutuksen.
consent.changed: Tälle palvelulle luovutettavat tiedot ovat muuttuneet edellisen hyväksyntäsi jälkeen. Tarkista ne uudelleen.
consent.privacy: Palvelun tietosuojaseloste
consent.no_privacy: Palvelu ei ole ilmoittanut tietosuojaselostetta.
consent.about: Tietoa palvelusta
consent.required: Palvelu saa nämä tiedot
consent.optional: "Valinnaiset: vain valitut lähetetään"
consent.nothing: Palvelu saa tietää vain, että olet kirjautunut täällä.
consent.binary: Tiedosto, jota ei voi näyttää tässä
consent.more:
  one: "{{.Count}} muu arvo"
  other: "{{.Count}} muuta arvoa"
consent.once: Kysy uudelleen ensi kerralla
consent.remember: Muuten muistamme hyväksyntäsi ja kysymme uudelleen, kun nämä tiedot muuttuvat.
consent.accept: Hyväksy ja jatka
consent.decline: Älä luovuta

post.title: Siirrytään palveluun
post.lead: Jos mitään ei tapahdu, valitse Jatka.

home.title: Yksi tunnus moneen palveluun
home.lead: Avaa haluamasi palvelu ja valitse siellä organisaatiosi. Palvelu ohjaa sinut tänne kirjautumaan eikä koskaan näe salasanaasi.
home.signed_in: Olet kirjautunut sisään
home.sign_out: Kirjaudu ulos
home.operators: "Palvelujen ylläpitäjille:"
home.metadata: SAML-metatiedot
