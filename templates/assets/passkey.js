// Runs the WebAuthn ceremony of the page's passkey form (kit/factors.html). It converts to and from
// JSON itself, since browsers learnt that years after they learnt passkeys.

const form = document.querySelector("form.passkey");
const renewEvery = 10 * 60 * 1000; // well within a challenge's life
let running, renewal, prompting;

const decode = text => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), c => c.charCodeAt(0));
const encode = bytes => btoa(String.fromCharCode(...new Uint8Array(bytes))).replace(/\+/g, "-").replace(/\//g, "_").replace(/=/g, "");

// options returns nothing if the page is out of date.
async function options(signal) {
  const response = await fetch(form.dataset.options, {method: "POST", body: new URLSearchParams(new FormData(form)), signal});
  if (!response.ok) return;
  const {publicKey} = await response.json();
  publicKey.challenge = decode(publicKey.challenge);
  for (const named of [publicKey.user ?? [], publicKey.allowCredentials ?? [], publicKey.excludeCredentials ?? []].flat()) {
    named.id = decode(named.id);
  }
  return publicKey;
}

function serialise(credential) {
  const response = {transports: credential.response.getTransports?.()};
  for (const name of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
    if (credential.response[name]) response[name] = encode(credential.response[name]);
  }
  return JSON.stringify({id: credential.id, rawId: encode(credential.rawId), type: credential.type, response});
}

// run ends the ceremony before it, because a browser allows only one at a time.
async function run(mediation) {
  clearTimeout(renewal);
  running?.abort();
  const {signal} = running = new AbortController();
  if (mediation) renewal = setTimeout(offer, renewEvery);
  form.elements.credential.value = "";
  const publicKey = await options(signal);
  if (publicKey) {
    const ceremony = publicKey.user ? "create" : "get";
    form.elements.credential.value = serialise(await navigator.credentials[ceremony]({publicKey, mediation, signal}));
  }
  if (publicKey || !mediation) form.submit();
}

// offer lists passkeys in the username field's autofill. Nobody asked for that, so it fails quietly.
async function offer() {
  if (form.elements.ceremony.value === "alone" && await PublicKeyCredential.isConditionalMediationAvailable?.() && !prompting) {
    run("conditional").catch(() => {});
  }
}

async function prompt(event) {
  event.preventDefault();
  if (prompting) return;
  const problem = form.querySelector("[role=alert]");
  prompting = problem.hidden = true;
  try {
    await run();
  } catch {
    problem.hidden = false;
    problem.textContent = form.dataset.failed;
  }
  prompting = false;
  if (!problem.hidden) offer();
}

if (form && window.PublicKeyCredential) {
  form.hidden = false;
  document.getElementById("no-passkeys")?.remove();
  form.addEventListener("submit", prompt);
  offer();
}
