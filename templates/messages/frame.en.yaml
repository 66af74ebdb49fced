frame.languages: Language
frame.help: Help
frame.privacy: Privacy
frame.use_policy: Terms of use
frame.continue: Continue
frame.error: "Error:"
frame.problem: There is a problem
frame.details: Technical details
frame.contact: "Need help? Contact us:"
frame.contact_unknown: Need help? Contact your organisation’s IT help desk.
