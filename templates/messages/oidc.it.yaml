consent.offline: Il servizio chiede di poter leggere questi dati anche quando non hai effettuato l’accesso. Puoi revocare il permesso in qualsiasi momento da «Il mio account».
consent.device: "Stai collegando un dispositivo o un programma che mostra questo codice:"
consent.device_warning: Continua solo se hai avviato tu la procedura e hai il dispositivo davanti a te. Se qualcuno ti ha inviato il codice o un link, accederebbe a tuo nome.
account.service.offline: Il servizio può leggere questi dati anche quando non hai effettuato l’accesso. Se revochi il consenso, non potrà più farlo.

device.title: Collega un dispositivo
device.lead: Inserisci il codice mostrato dal tuo dispositivo o programma. Non inserire mai un codice che ti ha inviato qualcun altro.
device.code: Codice
device.hint: Otto lettere, per esempio BCDF-GHJK
device.malformed: Inserisci le otto lettere mostrate dal dispositivo
device.unknown: Il codice è errato o scaduto. Controllalo, oppure ricomincia dal dispositivo
device.wait: Sono stati inseriti troppi codici errati. Attendi un minuto e riprova
device.done.title: Il dispositivo è collegato
device.done.lead: Puoi chiudere questa pagina. Il dispositivo proseguirà tra pochi secondi.
device.stopped.title: Il dispositivo non è stato collegato
device.stopped.lead: Non ha ricevuto dati su di te. Puoi chiudere questa pagina o ricominciare dal dispositivo.
