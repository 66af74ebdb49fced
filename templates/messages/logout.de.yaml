logout.ask.title: Möchten Sie sich abmelden?
logout.ask.lead: Wir melden Sie hier ab und bitten die Dienste, die Sie in diesem Browser geöffnet haben, dasselbe zu tun.
logout.ask.stay: Angemeldet bleiben
logout.complete.title: Sie sind abgemeldet
logout.complete.lead: Schließen Sie an gemeinsam genutzten Computern außerdem den Browser.
logout.partial.title: Sie sind hier abgemeldet
logout.partial.lead: Noch nicht alle Dienste haben Sie abgemeldet. Bis dahin kann jede Person, die diesen Browser verwendet, sie in Ihrem Namen nutzen.
logout.unknown.lead: Bei Diensten, die Sie geöffnet haben, sind Sie möglicherweise weiterhin angemeldet. Melden Sie sich auch dort ab. Löschen Sie an gemeinsam genutzten Computern außerdem die Cookies und schließen Sie den Browser.
logout.state.out: Abgemeldet
logout.state.trying: Nicht erreichbar
logout.state.in: Noch angemeldet
logout.state.unconfirmed: Nicht bestätigt
logout.state.stuck: Noch angemeldet
logout.advice.trying: Wir versuchen es weiter, auch nachdem Sie diese Seite verlassen haben.
logout.advice.in: Die Schaltfläche führt Sie zum Dienst und wieder zurück.
logout.advice.unconfirmed: Möglicherweise sind Sie noch angemeldet. Versuchen Sie es erneut, oder löschen Sie die Cookies und schließen Sie den Browser.
logout.advice.stuck: Bei diesem Dienst können wir Sie nicht abmelden. Melden Sie sich dort selbst ab, oder löschen Sie die Cookies und schließen Sie den Browser.
logout.visit: Dort abmelden
logout.reload: Erneut prüfen
logout.return: "Zurück zu {{.Service}}"
logout.again: Erneut anmelden
notice.bad_logout.title: Wir können diese Abmeldeanfrage nicht annehmen
notice.bad_logout.advice: Mit der Anfrage des Dienstes stimmt etwas nicht, daher sind Sie möglicherweise noch angemeldet. Sie können sich stattdessen hier abmelden.
notice.bad_logout.continue: Abmelden
