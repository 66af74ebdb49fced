login.title: Anmelden
login.lead: Geben Sie Ihren Benutzernamen und Ihr Passwort ein.
login.continue: "um diesen Dienst zu nutzen:"
login.again: "Dieser Dienst verlangt zur Sicherheit eine erneute Anmeldung:"
login.username: Benutzername
login.password: Passwort
login.submit: Anmelden
login.missing_username: Geben Sie Ihren Benutzernamen ein
login.missing_password: Geben Sie Ihr Passwort ein
login.wrong: Prüfen Sie Benutzername und Passwort
login.wait: Die Anmeldung ist fehlgeschlagen. Nach vielen Versuchen müssen Sie einige Minuten warten, bevor Sie es erneut versuchen.
login.busy: Gerade melden sich sehr viele Personen an. Warten Sie einen Moment und versuchen Sie es erneut.
login.terms: Mit der Anmeldung akzeptieren Sie die Nutzungsbedingungen
login.trust: Geben Sie Ihr Passwort nur ein, wenn die Adresszeile Ihres Browsers {{.Host}} zeigt.

account.signed_in_as: Angemeldet als {{.Person}}
account.not_you: Das sind nicht Sie?
account.switch: Anderes Konto verwenden

consent.title: Ihre Daten weitergeben?
consent.lead: Dieser Dienst bittet um Daten zu Ihrer Person. Wir übermitteln sie nur, wenn Sie zustimmen.
consent.changed: Die Daten für diesen Dienst haben sich seit Ihrer letzten Zustimmung geändert. Bitte prüfen Sie sie erneut.
consent.privacy: Datenschutzerklärung des Dienstes
consent.no_privacy: Dieser Dienst hat keine Datenschutzerklärung angegeben.
consent.about: Über den Dienst
consent.required: Der Dienst erhält
consent.optional: "Optional: nur übermittelt, wenn ausgewählt"
consent.nothing: Der Dienst erfährt nur, dass Sie sich hier angemeldet haben.
consent.binary: Eine Datei, die hier nicht angezeigt werden kann
consent.more:
  one: "{{.Count}} weiterer Wert"
  other: "{{.Count}} weitere Werte"
consent.once: Beim nächsten Mal erneut fragen
consent.remember: Andernfalls merken wir uns Ihre Zustimmung und fragen erneut, wenn sich diese Daten ändern.
consent.accept: Zustimmen und weiter
consent.decline: Ablehnen

post.title: Weiter zum Dienst
post.lead: Falls nichts geschieht, wählen Sie „Weiter“.

home.title: Ein Konto für viele Dienste
home.lead: Öffnen Sie den gewünschten Dienst und wählen Sie dort Ihre Einrichtung. Er leitet Sie zur Anmeldung hierher und erfährt Ihr Passwort nie.
home.signed_in: Sie sind angemeldet
home.sign_out: Abmelden
home.operators: "Für Dienstbetreiber:"
home.metadata: SAML-Metadaten
