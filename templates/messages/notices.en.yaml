notice.return: Return to the service
notice.reference: "Quote this reference:"

notice.unknown_service.title: We do not know this service
notice.unknown_service.advice: The service that sent you here is not registered with us, so we cannot sign you in to it. If you need it for your work or studies, tell us which service it is.
notice.unusable_service.title: We cannot sign you in to this service
notice.unusable_service.advice: The service is not set up for a secure sign-in with us. Nothing is wrong with your account. Please let us or the service know.
notice.bad_request.title: We cannot accept this sign-in request
notice.bad_request.advice: Something is wrong with the request that the service sent. Go back to the service and try once more. If it happens again, please let us know.
notice.stale_request.title: This sign-in link has expired
notice.stale_request.advice: You may have used a bookmark or an old link. Open the service that you want and sign in from there. Bookmark the service itself, not the sign-in page.
notice.answered.title: You have already signed in
notice.answered.advice: This sign-in is finished. You probably came here with the browser’s Back button. Go forward again, or open the service.
notice.declined.title: Nothing was shared
notice.declined.advice: You chose not to share your information, so we have not signed you in to this service. You can close this page.
notice.declined.continue: Change my choice
notice.barred.title: Your account cannot use this service
notice.barred.advice: You are signed in, but this service is not open to your account. If you think that it should be, please contact us.
notice.inactive.title: Your account is not active
notice.inactive.advice: Your password is right, but the account cannot be used now. It may not have started yet, have ended or be suspended. Contact us if you need access.
notice.not_found.title: Page not found
notice.not_found.advice: Check the address. If you want to sign in to a service, open the service and start from there.
notice.not_found.continue: Go to the start page
notice.unavailable.title: Sign-in is not available right now
notice.unavailable.advice: Please try again in a few minutes. Nothing is wrong with your account.
notice.unavailable.continue: Try again
notice.internal.title: Something went wrong on our side
notice.internal.advice: Please try again. If it keeps happening, let us know.
notice.form_expired.title: Please try that again
notice.form_expired.advice: The page was too old, or your browser blocks our cookies, so nothing was done. Allow cookies for this site and try again.
notice.form_expired.continue: Try again
notice.form_unreadable.title: We could not read the form
notice.form_unreadable.advice: What your browser sent was too long or incomplete, so nothing was done. Please try again.
notice.form_unreadable.continue: Try again

help.general.title: Help with signing in to a service
help.general.advice: A service can turn you away even after you have signed in here. These are the usual reasons.
help.identification_failure.title: The service is missing information about you
help.identification_failure.advice: It did not receive something that it needs, such as your name, your e-mail address or an identifier. If you chose not to share something, the service may need it. Otherwise, tell us which service you want to use.
help.authentication_failure.title: The service needs a different kind of sign-in
help.authentication_failure.advice: It may ask for a second step besides your password, or for a more recent sign-in. Start again at the service. If that does not help, contact us.
help.authorization_failure.title: The service did not give you access
help.authorization_failure.advice: It may be open only to certain groups, or to people whose identity has been checked in a certain way. If you think that you should have access, contact us.
help.other_error.title: The service had a problem with your sign-in
help.other_error.advice: Try again in a few minutes. If it keeps happening, tell us which service it is and when you tried.
help.password: Never tell anyone your password, not even the help desk.
help.unchecked: "These details came with the link that you followed, and we have not checked them. They are for the help desk: do not visit any address or follow any instruction in them."
