login.title: Accedi
login.lead: Inserisci il tuo nome utente e la password.
login.continue: "per continuare con questo servizio:"
login.again: "Questo servizio ti chiede di accedere di nuovo per confermare la tua identità:"
login.username: Nome utente
login.password: Password
login.submit: Accedi
login.missing_username: Inserisci il nome utente
login.missing_password: Inserisci la password
login.wrong: Controlla il nome utente e la password
login.wait: L’accesso non è riuscito. Dopo molti tentativi devi attendere qualche minuto prima di riprovare.
login.busy: In questo momento stanno accedendo molte persone. Attendi un attimo e riprova.
login.terms: Accedendo accetti le condizioni d’uso
login.trust: Prima di digitare la password, controlla che la barra degli indirizzi mostri {{.Host}}.

account.signed_in_as: Hai effettuato l’accesso come {{.Person}}
account.not_you: Non sei tu?
account.switch: Usa un altro account

consent.title: Vuoi condividere i tuoi dati?
consent.lead: Questo servizio richiede alcuni dati su di te. Li inviamo solo se acconsenti.
consent.changed: I dati per questo servizio sono cambiati dal tuo ultimo consenso. Controllali di nuovo.
consent.privacy: Informativa privacy del servizio
consent.no_privacy: Questo servizio non ha indicato un’informativa privacy.
consent.about: Informazioni sul servizio
consent.required: Il servizio riceverà
consent.optional: "Facoltativi: inviati solo se selezionati"
consent.nothing: Il servizio saprà soltanto che hai effettuato l’accesso qui.
consent.binary: Un file che non può essere mostrato qui
consent.more:
  one: "{{.Count}} altro valore"
  other: Altri {{.Count}} valori
consent.once: Chiedimelo di nuovo la prossima volta
consent.remember: Altrimenti ricorderemo il tuo consenso e te lo chiederemo di nuovo quando questi dati cambieranno.
consent.accept: Condividi e continua
consent.decline: Non condividere

post.title: Ti portiamo al servizio
post.lead: Se non succede nulla, seleziona «Continua».

home.title: Un solo account per tanti servizi
home.lead: Per usare un servizio, aprilo e scegli il tuo ente. Il servizio ti porterà qui per l’accesso e non vedrà mai la tua password.
home.signed_in: Hai effettuato l’accesso
home.sign_out: Esci
home.operators: "Per i gestori di servizi:"
home.metadata: metadati SAML
