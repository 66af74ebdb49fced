logout.ask.title: Do you want to sign out?
logout.ask.lead: We will sign you out here, and ask the services that you have opened in this browser to do the same.
logout.ask.stay: Stay signed in
logout.complete.title: You are signed out
logout.complete.lead: On a shared computer, also close the browser.
logout.partial.title: You are signed out here
logout.partial.lead: Some services have not signed you out yet. Until they do, anyone with this browser can use them in your name.
logout.unknown.lead: Services that you opened may keep you signed in. Sign out of each of them too. On a shared computer, also clear the cookies and close the browser.
logout.state.out: Signed out
logout.state.trying: Could not be reached
logout.state.in: Still signed in
logout.state.unconfirmed: Not confirmed
logout.state.stuck: Still signed in
logout.advice.trying: We are still trying, also after you leave this page.
logout.advice.in: The button takes you to the service and back.
logout.advice.unconfirmed: You may still be signed in. Try again, or clear the cookies and close the browser.
logout.advice.stuck: We cannot sign you out of this service. Sign out there yourself, or clear the cookies and close the browser.
logout.visit: Sign out there
logout.reload: Check again
logout.return: "Return to {{.Service}}"
logout.again: Sign in again
notice.bad_logout.title: We cannot accept this sign-out request
notice.bad_logout.advice: Something is wrong with the request that the service sent, so you may still be signed in. You can sign out here instead.
notice.bad_logout.continue: Sign out
