// Runs the WebAuthn ceremony of a form that has `data-passkey`, and sends the answer in its `credential` field.
"use strict";
(() => {
  const decode = (text) => Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (c) => c.charCodeAt(0));
  const encode = (bytes) =>
    btoa(String.fromCharCode(...new Uint8Array(bytes))).replace(/\+/g, "-").replace(/\//g, "_").replace(/=+$/, "");

  async function answer(form) {
    const options = JSON.parse(form.dataset.passkey);
    options.challenge = decode(options.challenge);
    for (const named of [options.user, ...(options.allowCredentials || []), ...(options.excludeCredentials || [])]) {
      if (named) named.id = decode(named.id);
    }
    const credential = await navigator.credentials[options.user ? "create" : "get"]({ publicKey: options });
    const response = {};
    for (const part of ["clientDataJSON", "attestationObject", "authenticatorData", "signature", "userHandle"]) {
      if (credential.response[part]) response[part] = encode(credential.response[part]);
    }
    return JSON.stringify({ id: credential.id, rawId: encode(credential.rawId), type: credential.type, response });
  }

  for (const form of document.querySelectorAll("form[data-passkey]")) {
    const button = form.querySelector("button");
    const failure = form.querySelector("[data-failure]");
    const run = async (quietly) => {
      failure.hidden = button.disabled = true;
      try {
        form.elements.credential.value = await answer(form);
        form.submit();
      } catch {
        failure.hidden = quietly;
        button.disabled = false;
      }
    };
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      run(false);
    });
    // A browser that wants a click first refuses this, and the button remains.
    if ("start" in form.dataset) run(true);
  }
})();
