// An application written with npm's openid-client. It prints its address, then reads its settings from stdin.
import { once } from "node:events";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

const oidc = await import(pathToFileURL(createRequire(`${process.cwd()}/`).resolve("openid-client")));
const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const home = `http://127.0.0.1:${server.address().port}`;
console.log(home);

const { issuer, clientId, clientSecret } = JSON.parse((await once(process.stdin, "data"))[0]);
const config = await oidc.discovery(new URL(issuer), clientId, {}, oidc.ClientSecretBasic(clientSecret), {
  execute: [oidc.allowInsecureRequests, oidc.enableNonRepudiationChecks],
});
let checks, tokens, device;

const isSignedIn = async () => tokens && (await oidc.tokenIntrospection(config, tokens.access_token)).active;
const profile = () => oidc.fetchUserInfo(config, tokens.access_token, tokens.claims().sub);

const routes = {
  "/": async () => ((await isSignedIn()) ? `Node greets ${(await profile()).preferred_username}` : routes["/login"]()),
  "/login": async (url) => {
    checks = {
      pkceCodeVerifier: oidc.randomPKCECodeVerifier(),
      expectedState: oidc.randomState(),
      expectedNonce: oidc.randomNonce(),
      maxAge: 3600,
    };
    return oidc.buildAuthorizationUrl(config, {
      redirect_uri: `${home}/callback`,
      scope: "openid profile offline_access",
      code_challenge: await oidc.calculatePKCECodeChallenge(checks.pkceCodeVerifier),
      code_challenge_method: "S256",
      state: checks.expectedState,
      nonce: checks.expectedNonce,
      max_age: "3600",
      ...Object.fromEntries(url?.searchParams ?? []),
    });
  },
  "/callback": async (url) => ((tokens = await oidc.authorizationCodeGrant(config, url, checks)), new URL(home)),
  "/refresh": async () => ((tokens = await oidc.refreshTokenGrant(config, tokens.refresh_token)), new URL(home)),
  "/revoke": async () => (await oidc.tokenRevocation(config, tokens.refresh_token), `Active: ${await isSignedIn()}`),
  "/logout": () =>
    oidc.buildEndSessionUrl(config, { id_token_hint: tokens.id_token, post_logout_redirect_uri: `${home}/goodbye` }),
  "/goodbye": () => "Node says goodbye",
  "/device": async () => {
    device = await oidc.initiateDeviceAuthorization(config, { scope: "openid profile" });
    return new URL(device.verification_uri_complete);
  },
  "/poll": async () => {
    tokens = await oidc.pollDeviceAuthorizationGrant(config, { ...device, interval: 0.01 });
    return new URL(home);
  },
  "/itself": async () => {
    const { access_token } = await oidc.clientCredentialsGrant(config);
    return (await oidc.tokenIntrospection(config, access_token)).username;
  },
};

server.on("request", async (request, response) => {
  const url = new URL(request.url, home);
  try {
    const answer = await (routes[url.pathname] ?? (() => ""))(url);
    if (answer instanceof URL) response.writeHead(302, { Location: answer.href }).end();
    else response.writeHead(200, { "Content-Type": "text/plain" }).end(answer);
  } catch (error) {
    response.writeHead(500, { "Content-Type": "text/plain" }).end(`${error.name}: ${error.error ?? error.message}`);
  }
});
console.log("ready");
