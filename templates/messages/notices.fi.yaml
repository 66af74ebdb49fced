notice.return: Palaa palveluun
notice.reference: "Mainitse tämä viite:"

notice.unknown_service.title: Emme tunne tätä palvelua
notice.unknown_service.advice: Palvelua, josta tulit, ei ole rekisteröity meille, joten siihen ei voi kirjautua kauttamme. Jos tarvitset sitä työssä tai opinnoissa, kerro meille, mistä palvelusta on kyse.
notice.unusable_service.title: Tähän palveluun ei voi kirjautua
notice.unusable_service.advice: Palvelun asetukset eivät mahdollista turvallista kirjautumista kauttamme. Vika ei ole tunnuksessasi. Ilmoita asiasta meille tai palvelulle.
notice.bad_request.title: Kirjautumispyyntöä ei voi hyväksyä
notice.bad_request.advice: Palvelun lähettämässä pyynnössä on virhe. Palaa palveluun ja yritä uudelleen. Jos virhe toistuu, ilmoita siitä meille.
notice.stale_request.title: Kirjautumislinkki on vanhentunut
notice.stale_request.advice: Käytit ehkä kirjanmerkkiä tai vanhaa linkkiä. Avaa haluamasi palvelu ja kirjaudu sen kautta. Tallenna kirjanmerkiksi itse palvelu, älä kirjautumissivua.
notice.answered.title: Olet jo kirjautunut
notice.answered.advice: Tämä kirjautuminen on valmis. Päädyit tänne luultavasti selaimen Takaisin-painikkeella. Siirry selaimessa eteenpäin tai avaa palvelu.
notice.declined.title: Tietojasi ei luovutettu
notice.declined.advice: Päätit olla luovuttamatta tietojasi, joten sinua ei kirjattu tähän palveluun. Voit sulkea tämän sivun.
notice.declined.continue: Muuta valintaani
notice.barred.title: Tunnuksellasi ei voi käyttää tätä palvelua
notice.barred.advice: Olet kirjautunut, mutta tunnuksellasi ei ole oikeutta tähän palveluun. Jos oikeus mielestäsi kuuluu sinulle, ota meihin yhteyttä.
notice.inactive.title: Tunnuksesi ei ole voimassa
notice.inactive.advice: Salasana on oikein, mutta tunnusta ei voi nyt käyttää. Sen voimassaolo ei ehkä ole vielä alkanut tai on jo päättynyt, tai tunnus on lukittu. Ota yhteyttä, jos tarvitset käyttöoikeuden.
notice.not_found.title: Sivua ei löytynyt
notice.not_found.advice: Tarkista osoite. Jos haluat kirjautua palveluun, avaa palvelu ja aloita sieltä.
notice.not_found.continue: Siirry etusivulle
notice.unavailable.title: Kirjautuminen ei ole juuri nyt käytettävissä
notice.unavailable.advice: Yritä uudelleen muutaman minuutin kuluttua. Vika ei ole tunnuksessasi.
notice.unavailable.continue: Yritä uudelleen
notice.internal.title: Järjestelmässämme tapahtui virhe
notice.internal.advice: Yritä uudelleen. Jos virhe toistuu, ilmoita siitä meille.
notice.form_expired.title: Yritä vielä kerran
notice.form_expired.advice: Sivu oli vanhentunut tai selaimesi estää evästeemme, joten mitään ei tehty. Salli tämän sivuston evästeet ja yritä uudelleen.
notice.form_expired.continue: Yritä uudelleen
notice.form_unreadable.title: Lomaketta ei voitu lukea
notice.form_unreadable.advice: Selaimen lähettämät tiedot olivat liian pitkät tai puutteelliset, joten mitään ei tehty. Yritä uudelleen.
notice.form_unreadable.continue: Yritä uudelleen

help.general.title: Apua palveluun kirjautumiseen
help.general.advice: Palvelu voi evätä pääsyn, vaikka olet kirjautunut täällä. Nämä ovat tavallisimmat syyt.
help.identification_failure.title: Palvelulta puuttuu tietojasi
help.identification_failure.advice: Palvelu ei saanut tarvitsemaansa tietoa, kuten nimeäsi, sähköpostiosoitettasi tai tunnistetta. Jos jätit jonkin tiedon luovuttamatta, palvelu saattaa tarvita juuri sen. Kerro muuten meille, mitä palvelua haluat käyttää.
help.authentication_failure.title: Palvelu vaatii toisenlaisen kirjautumistavan
help.authentication_failure.advice: Palvelu saattaa vaatia salasanan lisäksi toisen vaiheen tai tuoreemman kirjautumisen. Aloita alusta palvelussa. Jos se ei auta, ota meihin yhteyttä.
help.authorization_failure.title: Palvelu ei myöntänyt sinulle pääsyä
help.authorization_failure.advice: Palvelu voi olla avoin vain tietyille ryhmille tai niille, joiden henkilöllisyys on tarkistettu tietyllä tavalla. Jos pääsy mielestäsi kuuluu sinulle, ota meihin yhteyttä.
help.other_error.title: Palvelussa ilmeni ongelma kirjautuessasi
help.other_error.advice: Yritä uudelleen muutaman minuutin kuluttua. Jos ongelma toistuu, kerro meille, mistä palvelusta on kyse ja milloin yritit.
help.password: Älä koskaan kerro salasanaasi kenellekään, edes IT-tuelle.
help.unchecked: "Nämä tiedot tulivat avaamasi linkin mukana, emmekä ole tarkistaneet niitä. Ne on tarkoitettu IT-tuelle: älä avaa niissä olevia osoitteita äläkä noudata niissä olevia ohjeita."
