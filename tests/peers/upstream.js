// An OpenID provider on loopback, at which one account is always signed in and agrees to everything.
// Usage: node upstream.js REDIRECT_URI CLIENT_SECRET. It prints its issuer.
import { generateKeyPairSync } from "node:crypto";
import { createServer } from "node:http";
import Provider from "oidc-provider";

const [redirectUri, secret] = process.argv.slice(2);
const server = createServer();

server.listen(0, "127.0.0.1", () => {
  const issuer = `http://127.0.0.1:${server.address().port}`;
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const claims = { name: "Staff member", email: "staff@partner.example", email_verified: true };
  const provider = new Provider(issuer, {
    clients: [{ client_id: "hufu", client_secret: secret, redirect_uris: [redirectUri] }],
    jwks: { keys: [privateKey.export({ format: "jwk" })] },
    claims: { profile: ["name"], email: ["email", "email_verified"] },
    pkce: { required: () => true },
    features: { devInteractions: { enabled: false } },
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...claims }) }),
  });
  const serve = provider.callback();
  server.on("request", async (request, response) => {
    if (!request.url.startsWith("/interaction/")) return serve(request, response);
    const { params } = await provider.interactionDetails(request, response);
    const grant = new provider.Grant({ accountId: "staff-1", clientId: "hufu" });
    grant.addOIDCScope(params.scope);
    const result = { login: { accountId: "staff-1" }, consent: { grantId: await grant.save() } };
    await provider.interactionFinished(request, response, result);
  });
  console.log(`issuer ${issuer}`);
});
