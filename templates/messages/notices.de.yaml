notice.return: Zurück zum Dienst
notice.reference: "Nennen Sie dabei diese Referenz:"

notice.unknown_service.title: Wir kennen diesen Dienst nicht
notice.unknown_service.advice: Der Dienst, der Sie hierher geleitet hat, ist bei uns nicht registriert. Daher können wir Sie dort nicht anmelden. Wenn Sie ihn für Arbeit oder Studium brauchen, teilen Sie uns mit, um welchen Dienst es geht.
notice.unusable_service.title: Die Anmeldung bei diesem Dienst ist nicht möglich
notice.unusable_service.advice: Der Dienst ist für eine sichere Anmeldung über uns nicht eingerichtet. An Ihrem Konto liegt es nicht. Bitte informieren Sie uns oder den Dienst.
notice.bad_request.title: Wir können diese Anmeldeanfrage nicht annehmen
notice.bad_request.advice: Die Anfrage des Dienstes ist fehlerhaft. Kehren Sie zum Dienst zurück und versuchen Sie es noch einmal. Tritt der Fehler erneut auf, informieren Sie uns bitte.
notice.stale_request.title: Dieser Anmeldelink ist abgelaufen
notice.stale_request.advice: Vermutlich haben Sie ein Lesezeichen oder einen alten Link verwendet. Öffnen Sie den gewünschten Dienst und melden Sie sich von dort aus an. Setzen Sie Lesezeichen auf den Dienst selbst, nicht auf die Anmeldeseite.
notice.answered.title: Sie haben sich bereits angemeldet
notice.answered.advice: Diese Anmeldung ist abgeschlossen. Vermutlich sind Sie über die Zurück-Taste des Browsers hierher gelangt. Gehen Sie wieder vorwärts oder öffnen Sie den Dienst.
notice.declined.title: Es wurde nichts weitergegeben
notice.declined.advice: Sie haben die Weitergabe Ihrer Daten abgelehnt. Daher haben wir Sie bei diesem Dienst nicht angemeldet. Sie können diese Seite schließen.
notice.declined.continue: Entscheidung ändern
notice.barred.title: Ihr Konto ist für diesen Dienst nicht freigegeben
notice.barred.advice: Sie sind angemeldet, doch dieser Dienst steht Ihrem Konto nicht zur Verfügung. Wenn Sie das für einen Irrtum halten, wenden Sie sich bitte an uns.
notice.inactive.title: Ihr Konto ist nicht aktiv
notice.inactive.advice: Ihr Passwort ist richtig, aber das Konto ist zurzeit nicht nutzbar. Möglicherweise ist es noch nicht gültig, abgelaufen oder gesperrt. Wenden Sie sich an uns, wenn Sie Zugang benötigen.
notice.not_found.title: Seite nicht gefunden
notice.not_found.advice: Prüfen Sie die Adresse. Wenn Sie sich bei einem Dienst anmelden möchten, öffnen Sie ihn und beginnen Sie dort.
notice.not_found.continue: Zur Startseite
notice.unavailable.title: Die Anmeldung ist zurzeit nicht verfügbar
notice.unavailable.advice: Bitte versuchen Sie es in einigen Minuten erneut. An Ihrem Konto liegt es nicht.
notice.unavailable.continue: Erneut versuchen
notice.internal.title: Bei uns ist ein Fehler aufgetreten
notice.internal.advice: Bitte versuchen Sie es erneut. Tritt der Fehler wieder auf, informieren Sie uns.
notice.form_expired.title: Bitte versuchen Sie es noch einmal
notice.form_expired.advice: Die Seite war veraltet oder Ihr Browser blockiert unsere Cookies. Daher wurde nichts ausgeführt. Erlauben Sie Cookies für diese Website und versuchen Sie es erneut.
notice.form_expired.continue: Erneut versuchen
notice.form_unreadable.title: Wir konnten das Formular nicht lesen
notice.form_unreadable.advice: Die gesendeten Angaben waren zu lang oder unvollständig. Daher wurde nichts ausgeführt. Bitte versuchen Sie es erneut.
notice.form_unreadable.continue: Erneut versuchen

help.general.title: Hilfe zur Anmeldung bei einem Dienst
help.general.advice: Ein Dienst kann Sie auch nach einer erfolgreichen Anmeldung abweisen. Dies sind die häufigsten Gründe.
help.identification_failure.title: Dem Dienst fehlen Angaben zu Ihrer Person
help.identification_failure.advice: Er hat eine nötige Angabe nicht erhalten, etwa Ihren Namen, Ihre E-Mail-Adresse oder eine Kennung. Falls Sie etwas abgewählt haben, braucht der Dienst vielleicht genau das. Teilen Sie uns andernfalls mit, welchen Dienst Sie nutzen möchten.
help.authentication_failure.title: Der Dienst verlangt eine andere Art der Anmeldung
help.authentication_failure.advice: Möglicherweise verlangt er neben dem Passwort einen zweiten Schritt oder eine erneute Anmeldung. Beginnen Sie erneut beim Dienst. Hilft das nicht, wenden Sie sich an uns.
help.authorization_failure.title: Der Dienst hat Ihnen keinen Zugang gewährt
help.authorization_failure.advice: Möglicherweise steht er nur bestimmten Gruppen offen oder setzt eine besondere Identitätsprüfung voraus. Wenn Sie Zugang haben sollten, wenden Sie sich an uns.
help.other_error.title: Der Dienst hatte ein Problem mit Ihrer Anmeldung
help.other_error.advice: Versuchen Sie es in einigen Minuten erneut. Tritt das Problem wieder auf, nennen Sie uns den Dienst und den Zeitpunkt.
help.password: Geben Sie Ihr Passwort niemals weiter, auch nicht an den IT-Support.
help.unchecked: "Diese Angaben stammen aus dem Link, dem Sie gefolgt sind, und wurden von uns nicht geprüft. Sie sind für den IT-Support bestimmt: Rufen Sie keine Adresse daraus auf und folgen Sie keiner Anweisung darin."
