logout.ask.title: Haluatko kirjautua ulos?
logout.ask.lead: Kirjaamme sinut ulos täältä ja pyydämme tässä selaimessa avaamiasi palveluja tekemään samoin.
logout.ask.stay: Pysy kirjautuneena
logout.complete.title: Olet kirjautunut ulos
logout.complete.lead: Jos käytät yhteistä tietokonetta, sulje myös selain.
logout.partial.title: Olet kirjautunut ulos täältä
logout.partial.lead: Kaikki palvelut eivät ole vielä kirjanneet sinua ulos. Siihen asti kuka tahansa tämän selaimen käyttäjä voi käyttää niitä nimissäsi.
logout.unknown.lead: Saatat olla yhä kirjautuneena avaamiisi palveluihin. Kirjaudu ulos myös niistä. Jos käytät yhteistä tietokonetta, poista lisäksi evästeet ja sulje selain.
logout.state.out: Kirjauduttu ulos
logout.state.trying: Ei tavoitettu
logout.state.in: Yhä kirjautuneena
logout.state.unconfirmed: Ei vahvistettu
logout.state.stuck: Yhä kirjautuneena
logout.advice.trying: Yritämme edelleen, myös sen jälkeen kun poistut tältä sivulta.
logout.advice.in: Painike vie sinut palveluun ja takaisin.
logout.advice.unconfirmed: Saatat olla yhä kirjautuneena. Yritä uudelleen tai poista evästeet ja sulje selain.
logout.advice.stuck: Emme voi kirjata sinua ulos tästä palvelusta. Kirjaudu ulos palvelussa itse tai poista evästeet ja sulje selain.
logout.visit: Kirjaudu ulos palvelusta
logout.reload: Tarkista uudelleen
logout.return: "Palaa palveluun {{.Service}}"
logout.again: Kirjaudu uudelleen sisään
notice.bad_logout.title: Emme voi hyväksyä tätä uloskirjautumispyyntöä
notice.bad_logout.advice: Palvelun lähettämässä pyynnössä on vikaa, joten saatat olla yhä kirjautuneena. Voit kirjautua ulos täällä.
notice.bad_logout.continue: Kirjaudu ulos
