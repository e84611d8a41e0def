"""The authorization endpoint and the code that it gives."""

from datetime import timedelta
from urllib.parse import parse_qsl, urlsplit

import pytest
import time_machine
from django.test import Client as Browser
from django.utils import timezone

from apps.applications.services import subscribe
from apps.oauth2.models import AuthorizationCode
from tests.oauth2.support import PKCE, VERIFIER, App, left_half_hash, outcome, path_of, query_of, verified
from tests.support import PASSWORD, make
from tests.support.clients import browser_as, form_of


def later(**span):
    return time_machine.travel(timezone.now() + timedelta(**span))


def log_in(browser, sent, username="clerk"):
    """Answer the login page that `sent` leads to, and go back to the provider."""
    assert path_of(sent) == "/login/"
    back = browser.post(sent["Location"], {"username": username, "password": PASSWORD, "tenant": "acme"})
    return browser.get(back["Location"])


def test_one_sign_in_enters_two_applications(crm, wiki, clerk):
    browser = Browser()
    sent = crm.authorize(browser, nonce="n-1", state="s-1", login_hint="clerk")
    assert form_of(browser, sent["Location"])["username"] == ["clerk"]
    answer = query_of(log_in(browser, sent))
    assert (answer["state"], answer["iss"]) == ("s-1", "http://testserver")
    response = crm.redeem(answer["code"])
    assert "no-store" in response["Cache-Control"]
    tokens = response.json()
    assert (tokens["token_type"], tokens["expires_in"], tokens["scope"]) == ("Bearer", 3600, "openid profile")

    header, claims = verified(tokens["id_token"])
    assert (header["alg"], claims["iss"], claims["aud"], claims["nonce"]) == (
        "RS256",
        "http://testserver",
        crm.id,
        "n-1",
    )
    assert (claims["sub"], claims["amr"], claims["preferred_username"]) == (clerk.uid.hex, ["pwd"], "clerk")
    assert claims["at_hash"] == left_half_hash(tokens["access_token"])
    other = verified(wiki.sign_in(browser)["id_token"])[1]
    assert (other["sub"], other["auth_time"]) == (claims["sub"], claims["auth_time"])
    assert other["sid"] != claims["sid"] and "nonce" not in other


@pytest.mark.parametrize(
    "uri",
    [
        "https://crm.example/callback/more",
        "https://crm.example/callback?x=1",
        "https://crm.example/callback#x",
        "https://crm.example/callback/../callback",
        "https://crm.example/callback\n",
        "https://crm.example.other.example/callback",
        "https://crm.example@other.example/callback",
        "https://crm.example\\@other.example/callback",
        "https://other.example/?https://crm.example/callback",
        "https://CRM.example/callback",
        "https://crm.example:8443/callback",
        "http://crm.example/callback",
        "http://[/callback",
        None,
    ],
)
def test_a_redirect_uri_that_only_resembles_the_registered_one_gets_a_page_and_no_redirect(crm, tab, uri):
    assert crm.authorize(tab).status_code == 302
    refused = crm.authorize(tab, redirect_uri=uri)
    assert refused.status_code == 400 and "redirect_uri" in refused.text


def test_only_a_public_clients_loopback_port_may_vary(acme, tab):
    native = App(make.application(acme, "cli"), uri="http://127.0.0.1:1/done", client_type="public")
    assert native.code(tab, redirect_uri="http://127.0.0.1:49152/done", **PKCE)
    for uri in ("http://127.0.0.1:49152/other", "http://localhost:49152/done", "http://127.0.0.1:99999/done"):
        assert native.authorize(tab, redirect_uri=uri, **PKCE).status_code == 400
    login_page = Browser().get(native.address(**PKCE), follow=True)
    assert "http://127.0.0.1:*" in login_page["Content-Security-Policy"], "Else the browser stops at the form."
    native.set(client_type="confidential")
    assert native.authorize(tab, redirect_uri="http://127.0.0.1:49152/done").status_code == 400


@pytest.mark.parametrize("uri", ["com.example.app:/done", "https://my_host.example/回调?shop=1"])
def test_native_schemes_queries_and_chinese_paths_work_as_registered(acme, tab, uri):
    app = App(make.application(acme, "odd"), uri=uri)
    assert app.accepts(app.sign_in(tab))


def test_state_comes_back_unchanged_even_through_the_login_page(crm, clerk):
    state, browser = "a+b %20&c=d 状态/?#", Browser()
    assert query_of(log_in(browser, crm.authorize(browser, state=state)))["state"] == state
    assert query_of(crm.authorize(browser, state=state, response_type="token"))["state"] == state


@pytest.mark.parametrize(
    ("given", "error"),
    [
        ({"response_type": None}, "invalid_request"),
        ({"response_type": "token"}, "unsupported_response_type"),
        ({"response_type": "code id_token"}, "unsupported_response_type"),
        ({"response_mode": "jwt"}, "invalid_request"),
        ({"scope": "everything"}, "invalid_scope"),
        ({"prompt": "none login"}, "invalid_request"),
        ({"max_age": "-1"}, "invalid_request"),
        ({"nonce": "n" * 1001}, "invalid_request"),
        ({"id_token_hint": "eyJ.a.b"}, "invalid_request"),
        ({"code_challenge": VERIFIER}, "invalid_request"),
        ({"code_challenge": VERIFIER, "code_challenge_method": "plain"}, "invalid_request"),
        ({"code_challenge": "短", "code_challenge_method": "S256"}, "invalid_request"),
        ({"request": "eyJhbGciOiJub25lIn0.e30."}, "request_not_supported"),
        ({"request_uri": "urn:example:request"}, "request_uri_not_supported"),
        ({"resource": "console"}, "invalid_target"),
    ],
)
def test_an_error_goes_back_with_the_state_and_the_issuer(crm, tab, given, error):
    answer = query_of(crm.authorize(tab, state="s", **given))
    assert (answer["error"], answer["state"], answer["iss"]) == (error, "s", "http://testserver")
    assert "code" not in answer


def test_unknown_parameters_are_ignored_and_repeated_ones_refused(crm, tab):
    assert crm.code(tab, display="popup", ui_locales="se", acr_values="1", client="x", user="admin", scopes="all")
    assert tab.get(crm.address() + "&client_id=other").status_code == 400
    assert tab.get(crm.address(client_id="other")).status_code == 400
    assert query_of(crm.set(allows_code=False).authorize(tab))["error"] == "unauthorized_client"


def test_a_posted_request_is_served_too(crm, tab):
    form = dict(parse_qsl(urlsplit(crm.address(state="s")).query))
    posted = Browser(enforce_csrf_checks=True).post("/oauth2/authorize", form)
    assert posted.status_code == 303
    assert query_of(tab.get(posted["Location"])).keys() == {"code", "state", "iss"}


def test_form_post_and_fragment_carry_codes_and_errors(crm, tab):
    sent = form_of(tab, crm.address(response_mode="form_post", state='"><b>'))
    assert (sent["state"], sent["iss"]) == (['"><b>'], ["http://testserver"])
    assert crm.redeem(sent["code"][0]).status_code == 200
    assert form_of(Browser(), crm.address(response_mode="form_post", prompt="none"))["error"] == ["login_required"]
    assert crm.authorize(tab, response_mode="fragment")["Location"].startswith(f"{crm.uri}#code=")


def test_prompt_none_never_shows_a_page(crm, tab, acme):
    hint = crm.sign_in(tab, prompt="none")["id_token"]
    assert crm.code(tab, prompt="none", id_token_hint=hint)
    other = browser_as(make.user(acme, "other"))
    assert query_of(crm.authorize(other, prompt="none", id_token_hint=hint))["error"] == "login_required"
    assert query_of(crm.authorize(Browser(), prompt="none"))["error"] == "login_required"
    assert query_of(crm.set(skip_consent="nobody").authorize(tab, prompt="none"))["error"] == "consent_required"
    make.change(crm.application, access="restricted")
    assert query_of(crm.authorize(tab, prompt="none"))["error"] == "access_denied"


@pytest.mark.parametrize("demand", [{"prompt": "login"}, {"prompt": "select_account"}, {"max_age": 30}, {"max_age": 0}])
def test_a_client_can_demand_a_fresh_sign_in(crm, tab, demand):
    first = verified(crm.sign_in(tab)["id_token"])[1]["auth_time"]
    with later(seconds=100):
        assert verified(crm.sign_in(tab, max_age=1000)["id_token"])[1]["auth_time"] == first
        sent = crm.authorize(tab, **demand)
        assert path_of(tab.get(query_of(sent)["next"])) == "/login/", "Skipping the page does not do."
        tokens = crm.redeem(query_of(log_in(tab, sent))["code"]).json()
        assert verified(tokens["id_token"])[1]["auth_time"] >= first + 100


def test_auth_time_is_this_browsers_and_not_the_users_last(crm, tab, clerk):
    first = verified(crm.sign_in(tab)["id_token"])[1]["auth_time"]
    with later(seconds=100):
        browser_as(clerk)
        assert verified(crm.sign_in(tab)["id_token"])[1]["auth_time"] == first


def test_pkce_needs_both_halves(spa, crm, tab):
    assert spa.redeem(spa.code(tab, **PKCE), code_verifier=VERIFIER).status_code == 200
    assert query_of(spa.authorize(tab))["error"] == "invalid_request"
    for app in (spa, crm):
        for verifier in (None, VERIFIER[::-1], "短" * 43):
            assert outcome(app.redeem(app.code(tab, **PKCE), code_verifier=verifier)) == (400, "invalid_grant")
    assert outcome(crm.redeem(crm.code(tab), code_verifier=VERIFIER)) == (400, "invalid_grant")
    assert query_of(crm.set(requires_pkce=True).authorize(tab))["error"] == "invalid_request"


def test_a_code_serves_its_own_client_and_address_for_a_short_while(crm, wiki, tab):
    code = crm.code(tab)
    assert code not in str(list(AuthorizationCode.objects.values()))
    assert outcome(wiki.redeem(code, redirect_uri=crm.uri)) == (400, "invalid_grant")
    for uri in (None, wiki.uri):
        assert outcome(crm.redeem(code, redirect_uri=uri)) == (400, "invalid_grant")
    with later(minutes=3):
        assert outcome(crm.redeem(code)) == (400, "invalid_grant")
    assert crm.redeem(code).status_code == 200
    assert crm.redeem(crm.code(tab, redirect_uri=None, scope="profile"), redirect_uri=None).status_code == 200


def test_a_replayed_code_revokes_the_tokens_that_it_gave(crm, tab):
    code = crm.code(tab, **PKCE)
    tokens = crm.redeem(code, code_verifier=VERIFIER).json()
    crm.redeem(code, code_verifier=VERIFIER[::-1])
    assert crm.accepts(tokens), "Someone who only saw the code cannot end the session."
    with later(minutes=10):
        assert outcome(crm.redeem(code, code_verifier=VERIFIER)) == (400, "invalid_grant")
    assert not crm.accepts(tokens) and outcome(crm.refresh(tokens)) == (400, "invalid_grant")


def test_signing_out_spoils_a_code_that_is_under_way(crm, tab):
    code = crm.code(tab)
    tab.post("/logout/")
    assert outcome(crm.redeem(code)) == (400, "invalid_grant")


def test_consent_is_asked_once_for_each_scope(crm, tab):
    crm.set(skip_consent="nobody")
    page = crm.authorize(tab)
    assert page.status_code == 200 and "Your name" in page.text and "e-mail" not in page.text
    assert query_of(tab.post(crm.address(), {"answer": "refuse"}))["error"] == "access_denied"
    forger = Browser(enforce_csrf_checks=True)
    forger.cookies = tab.cookies
    assert forger.post(crm.address(), {"answer": "allow"}).status_code == 403
    assert crm.authorize(tab, answer="allow").status_code == 200

    assert crm.redeem(query_of(tab.post(crm.address(), {"answer": "allow"}))["code"]).status_code == 200
    assert crm.code(tab) and crm.code(tab, scope="openid")
    assert crm.authorize(tab, scope="openid email").status_code == 200
    assert crm.authorize(tab, prompt="consent").status_code == 200


def test_only_the_tenants_own_users_skip_consent_unless_the_platform_says_more(crm, tab, acme):
    partner = make.tenant("partner")
    subscribe(make.SYSTEM, "crm", "partner")
    outsider = make.user(partner, "ann")
    make.member(acme, outsider)
    tabs = [browser_as(outsider), browser_as(outsider, tenant="acme")]
    assert [crm.authorize(each).status_code for each in (tab, *tabs)] == [302, 200, 200]
    crm.set(skip_consent="everyone")
    for each in tabs:
        assert verified(crm.sign_in(each)["id_token"])[1]["preferred_username"] == "ann@partner"


def test_a_restricted_application_shows_the_no_permission_page_until_one_is_admitted(crm, tab, clerk):
    make.change(crm.application, access="restricted")
    sent = crm.authorize(tab, state="s")
    assert path_of(sent) == "/access/crm/"
    make.admission(crm.application, clerk)
    assert query_of(tab.get(query_of(sent)["next"])).keys() == {"code", "state", "iss"}
