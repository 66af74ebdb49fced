logout.ask.title: Vuoi uscire?
logout.ask.lead: Chiuderemo la tua sessione qui e chiederemo di fare lo stesso ai servizi che hai aperto in questo browser.
logout.ask.stay: Non uscire
logout.complete.title: La sessione è terminata
logout.complete.lead: Su un computer condiviso, chiudi anche il browser.
logout.partial.title: La sessione qui è terminata
logout.partial.lead: Non tutti i servizi hanno già chiuso la tua sessione. Fino ad allora, chiunque usi questo browser può usarli a tuo nome.
logout.unknown.lead: I servizi che hai aperto potrebbero mantenere attiva la loro sessione. Esci anche da ciascuno di essi. Su un computer condiviso, cancella inoltre i cookie e chiudi il browser.
logout.state.out: Sessione chiusa
logout.state.trying: Non raggiungibile
logout.state.in: Sessione ancora attiva
logout.state.unconfirmed: Uscita non confermata
logout.state.stuck: Sessione ancora attiva
logout.advice.trying: Continuiamo a provare, anche dopo che avrai lasciato questa pagina.
logout.advice.in: Il pulsante ti porta al servizio e poi di nuovo qui.
logout.advice.unconfirmed: La sessione potrebbe essere ancora attiva. Riprova, oppure cancella i cookie e chiudi il browser.
logout.advice.stuck: Non possiamo chiudere la tua sessione in questo servizio. Esci direttamente dal servizio, oppure cancella i cookie e chiudi il browser.
logout.visit: Esci dal servizio
logout.reload: Controlla di nuovo
logout.return: "Torna a {{.Service}}"
logout.again: Accedi di nuovo
notice.bad_logout.title: Non possiamo accettare questa richiesta di uscita
notice.bad_logout.advice: C’è un problema nella richiesta inviata dal servizio, quindi la tua sessione potrebbe essere ancora attiva. Puoi uscire da qui.
notice.bad_logout.continue: Esci
