"""Introspection, check_token and client credentials, beside stock django-oauth-toolkit and npm's oidc-provider."""

import base64
import shutil
from urllib.parse import urlencode

import requests

from apps.applications.models import Application
from apps.audit.models import SignInEntry
from apps.audit.services import save
from apps.core.actor import Actor
from apps.oauth2.models import Authorization
from apps.oauth2.services import create_client
from apps.tenants.models import Tenant
from benchmarks.harness import Bench, Case, Load, WrongAnswer
from benchmarks.installations import ROOT

CLIENT, SECRET = "bench", "0123456789abcdef" * 3
TOKENS = 100
PACKAGES = ROOT / "tests" / "peers"
HEADERS = {
    "Authorization": "Basic " + base64.b64encode(f"{CLIENT}:{SECRET}".encode()).decode(),
    "Content-Type": "application/x-www-form-urlencoded",
}
GRANT = "grant_type=client_credentials"


def _is_active(response: requests.Response) -> bool:
    return response.json()["active"] is True and response.json()["client_id"] == CLIENT


def _tokens(url: str) -> list[str]:
    with requests.Session() as client:
        client.trust_env = False
        return [client.post(url, GRANT, headers=HEADERS, timeout=60).json()["access_token"] for _ in range(TOKENS)]


def run(bench: Bench) -> None:
    bench.database()
    actor = Actor.system()
    application = save(actor, Application(tenant=Tenant.default(), code=CLIENT, name="Bench"))
    create_client(actor, application, client_id=CLIENT, secret=SECRET)
    hufu = bench.serve().url
    # Label, address, and the paths of the token and introspection endpoints.
    servers = [
        (
            "Stock django-oauth-toolkit",
            bench.start("-m", "benchmarks.stock_toolkit", CLIENT, SECRET).url,
            "/token/",
            "/introspect/",
        ),
        ("Hufu", hufu, "/oauth2/token", "/oauth2/introspect"),
    ]
    if (node := shutil.which("node")) and (PACKAGES / "node_modules" / "oidc-provider").is_dir():
        url = bench.start("benchmarks/oidc_provider.mjs", str(PACKAGES), CLIENT, SECRET, program=node).url
        servers.append(("oidc-provider, in memory", url, "/token", "/token/introspection"))
    else:
        print("  oidc-provider is left out: it needs Node.js, and `npm install` in tests/peers.")

    looks, grants = [], []
    for label, url, token_path, path in servers:
        bodies = [urlencode({"token": token}) for token in _tokens(url + token_path)]
        cases = [Case("POST", path, HEADERS, body, is_right=_is_active) for body in bodies]
        looks.append(Load(f"{label}: introspection", url, cases, warming_passes=3))
        grant = Case("POST", token_path, HEADERS, GRANT, is_right=lambda response: "access_token" in response.json())
        grants.append(Load(f"{label}: client credentials", url, [grant]))
    targets = [f"/oauth/check_token?token={token}" for token in _tokens(f"{hufu}/oauth/token")]
    checks = Load("Hufu: check_token", hufu, [Case("GET", each, is_right=_is_active) for each in targets], 3)

    stock, introspection, checked, *_rest = bench.compare(*looks[:2], checks, *looks[2:])
    bench.target("Introspection over the stock package's", introspection.rate / stock.rate, least=4)
    bench.target("check_token over the stock package's introspection", checked.rate / stock.rate, least=4)
    stock, granted, *_rest = bench.compare(*grants)
    bench.target("Client credentials over the stock package's", granted.rate / stock.rate, least=1)
    answered = grants[1].answered
    if min(Authorization.objects.count(), SignInEntry.objects.count()) < answered:
        raise WrongAnswer(f"some of {answered:,} grants have no session or no entry in the sign-in log")
    print(f"  Each of Hufu's {answered:,} grants has its session and its entry in the sign-in log.")
