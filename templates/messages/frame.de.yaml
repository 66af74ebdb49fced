frame.languages: Sprache
frame.help: Hilfe
frame.privacy: Datenschutz
frame.use_policy: Nutzungsbedingungen
frame.continue: Weiter
frame.error: "Fehler:"
frame.problem: Es gibt ein Problem
frame.details: Technische Details
frame.contact: "Brauchen Sie Hilfe? So erreichen Sie uns:"
frame.contact_unknown: Brauchen Sie Hilfe? Wenden Sie sich an den IT-Support Ihrer Einrichtung.
