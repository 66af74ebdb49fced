frame.languages: Kieli
frame.help: Tuki
frame.privacy: Tietosuoja
frame.use_policy: Käyttöehdot
frame.continue: Jatka
frame.error: "Virhe:"
frame.problem: Ilmeni ongelma
frame.details: Tekniset tiedot
frame.contact: "Tarvitsetko apua? Ota yhteyttä:"
frame.contact_unknown: Tarvitsetko apua? Ota yhteyttä organisaatiosi IT-tukeen.
