login.title: Sign in
login.lead: Enter your username and password.
login.continue: "to continue to this service:"
login.again: "This service asks you to sign in again, to confirm that it is you:"
login.username: Username
login.password: Password
login.submit: Sign in
login.missing_username: Enter your username
login.missing_password: Enter your password
login.wrong: Check your username and password
login.wait: We could not sign you in. After many attempts, you need to wait a few minutes before trying again.
login.busy: Many people are signing in right now. Wait a moment and try again.
login.terms: By signing in, you accept the terms of use
login.trust: Before you type your password, check that your browser’s address bar shows {{.Host}}.

account.signed_in_as: Signed in as {{.Person}}
account.not_you: Not you?
account.switch: Use another account

consent.title: Share your information?
consent.lead: This service asks for information about you. We send it only if you agree.
consent.changed: The information for this service has changed since you last agreed. Please check it again.
consent.privacy: Its privacy notice
consent.no_privacy: This service has not named a privacy notice.
consent.about: About the service
consent.required: The service will receive
consent.optional: "Optional: sent only if ticked"
consent.nothing: The service will learn only that you have signed in here.
consent.binary: A file that cannot be shown here
consent.more:
  one: "{{.Count}} more value"
  other: "{{.Count}} more values"
consent.once: Ask me again next time
consent.remember: Otherwise we remember that you agreed, and ask again when this information changes.
consent.accept: Share and continue
consent.decline: Do not share

post.title: Taking you to the service
post.lead: If nothing happens, select Continue.

home.title: One account for many services
home.lead: To use a service, open it and choose your organisation. It will send you here to sign in, and never sees your password.
home.signed_in: You are signed in
home.sign_out: Sign out
home.operators: "For operators of services:"
home.metadata: SAML metadata
