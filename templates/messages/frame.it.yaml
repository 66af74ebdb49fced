frame.languages: Lingua
frame.help: Assistenza
frame.privacy: Privacy
frame.use_policy: Condizioni d’uso
frame.continue: Continua
frame.error: "Errore:"
frame.problem: C’è un problema
frame.details: Dettagli tecnici
frame.contact: "Serve aiuto? Contattaci:"
frame.contact_unknown: Serve aiuto? Rivolgiti all’assistenza informatica del tuo ente.
