notice.return: Torna al servizio
notice.reference: "Indica questo riferimento:"

notice.unknown_service.title: Non conosciamo questo servizio
notice.unknown_service.advice: Il servizio da cui provieni non è registrato presso di noi, quindi non possiamo farti accedere. Se ti serve per lavoro o per studio, segnalaci di quale servizio si tratta.
notice.unusable_service.title: Non possiamo farti accedere a questo servizio
notice.unusable_service.advice: Il servizio non è configurato per un accesso sicuro tramite noi. Non dipende dal tuo account. Segnalalo a noi o al servizio.
notice.bad_request.title: Non possiamo accettare questa richiesta di accesso
notice.bad_request.advice: La richiesta inviata dal servizio non è valida. Torna al servizio e riprova. Se succede ancora, segnalacelo.
notice.stale_request.title: Questo link di accesso è scaduto
notice.stale_request.advice: Forse hai usato un segnalibro o un vecchio link. Apri il servizio che ti interessa e accedi da lì. Salva nei segnalibri il servizio, non la pagina di accesso.
notice.answered.title: Hai già effettuato l’accesso
notice.answered.advice: Questo accesso è concluso. Probabilmente hai usato il pulsante Indietro del browser. Vai di nuovo avanti oppure apri il servizio.
notice.declined.title: Nessun dato è stato condiviso
notice.declined.advice: Hai scelto di non condividere i tuoi dati, quindi l’accesso a questo servizio non è avvenuto. Puoi chiudere questa pagina.
notice.declined.continue: Cambia la mia scelta
notice.barred.title: Il tuo account non può usare questo servizio
notice.barred.advice: Hai effettuato l’accesso, ma il tuo account non è abilitato a questo servizio. Se pensi che sia un errore, contattaci.
notice.inactive.title: Il tuo account non è attivo
notice.inactive.advice: "La password è corretta, ma al momento l’account non si può usare: potrebbe non essere ancora valido, oppure essere scaduto o sospeso. Contattaci se ti serve l’accesso."
notice.not_found.title: Pagina non trovata
notice.not_found.advice: Controlla l’indirizzo. Se vuoi accedere a un servizio, aprilo e parti da lì.
notice.not_found.continue: Vai alla pagina iniziale
notice.unavailable.title: L’accesso al momento non è disponibile
notice.unavailable.advice: Riprova tra qualche minuto. Non dipende dal tuo account.
notice.unavailable.continue: Riprova
notice.internal.title: Si è verificato un errore da parte nostra
notice.internal.advice: Riprova. Se il problema persiste, segnalacelo.
notice.form_expired.title: Per favore, riprova
notice.form_expired.advice: La pagina era scaduta oppure il browser blocca i nostri cookie, quindi non è stato fatto nulla. Consenti i cookie per questo sito e riprova.
notice.form_expired.continue: Riprova
notice.form_unreadable.title: Non siamo riusciti a leggere il modulo
notice.form_unreadable.advice: I dati inviati dal browser erano troppo lunghi o incompleti, quindi non è stato fatto nulla. Riprova.
notice.form_unreadable.continue: Riprova

help.general.title: Aiuto per accedere a un servizio
help.general.advice: Un servizio può negarti l’ingresso anche dopo che hai effettuato l’accesso qui. Questi sono i motivi più comuni.
help.identification_failure.title: Al servizio mancano alcuni tuoi dati
help.identification_failure.advice: Non ha ricevuto un dato necessario, come il nome, l’indirizzo e-mail o un identificativo. Se hai scelto di non condividere qualcosa, potrebbe servire proprio quello. Altrimenti segnalaci quale servizio vuoi usare.
help.authentication_failure.title: Il servizio richiede un altro tipo di accesso
help.authentication_failure.advice: Potrebbe richiedere un secondo passaggio oltre alla password, oppure un accesso più recente. Ricomincia dal servizio. Se non basta, contattaci.
help.authorization_failure.title: Il servizio non ti ha concesso l’accesso
help.authorization_failure.advice: Potrebbe essere riservato a determinati gruppi, o a persone la cui identità è stata verificata in un certo modo. Se pensi di averne diritto, contattaci.
help.other_error.title: Il servizio ha avuto un problema con il tuo accesso
help.other_error.advice: Riprova tra qualche minuto. Se il problema persiste, indicaci il servizio e l’ora del tentativo.
help.password: Non comunicare mai la tua password a nessuno, nemmeno all’assistenza.
help.unchecked: "Questi dettagli provengono dal link che hai seguito e non li abbiamo verificati. Servono all’assistenza: non visitare indirizzi e non seguire istruzioni che vi compaiono."
