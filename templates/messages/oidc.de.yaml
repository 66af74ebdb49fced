consent.offline: Der Dienst möchte diese Daten auch abrufen, während Sie nicht angemeldet sind. Sie können das jederzeit unter „Mein Konto“ beenden.
consent.device: "Sie melden ein Gerät oder Programm an, das diesen Code zeigt:"
consent.device_warning: Fahren Sie nur fort, wenn Sie dies selbst begonnen und das Gerät vor sich haben. Hat Ihnen jemand den Code oder einen Link geschickt, wäre diese Person in Ihrem Namen angemeldet.
account.service.offline: Der Dienst kann diese Daten auch abrufen, während Sie nicht angemeldet sind. Ein Widerruf beendet das sofort.

device.title: Gerät anmelden
device.lead: Geben Sie den Code ein, den Ihr Gerät oder Programm zeigt. Geben Sie nie einen Code ein, den Ihnen jemand geschickt hat.
device.code: Code
device.hint: Acht Buchstaben, zum Beispiel BCDF-GHJK
device.malformed: Geben Sie die acht Buchstaben ein, die Ihr Gerät zeigt
device.unknown: Dieser Code ist falsch oder abgelaufen. Prüfen Sie ihn oder beginnen Sie am Gerät neu
device.wait: Es wurden zu viele falsche Codes eingegeben. Warten Sie eine Minute und versuchen Sie es erneut
device.done.title: Ihr Gerät ist angemeldet
device.done.lead: Sie können diese Seite schließen. Ihr Gerät fährt in wenigen Sekunden fort.
device.stopped.title: Das Gerät wurde nicht angemeldet
device.stopped.lead: Es hat keine Daten über Sie erhalten. Sie können diese Seite schließen oder am Gerät neu beginnen.
