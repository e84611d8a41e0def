from tests.apiconfigs.support import rule
from tests.support import make
from tests.support.clients import api_as

ONCE = {"is_limited": True, "limit_most": 1, "limit_cycle": 600}


def test_a_limit_is_counted_per_user_tenant_address_or_device(gateway, acme, shop, token):
    make.change(shop, serves_all=True)
    colleague = api_as(make.user(acme, "colleague"), appCode=shop.code).token
    outsider = api_as(make.user(make.tenant("globex"), "outsider"), appCode=shop.code).token
    # After the first call, each differs from it in one way.
    calls = [(token, "192.0.2.1", "a"), (colleague, "192.0.2.1", "a"), (outsider, "192.0.2.1", "a")]
    calls += [(token, "192.0.2.2", "a"), (token, "192.0.2.1", "b")]
    expected = {
        "user": [200, 200, 200, 429, 429],
        "tenant": [200, 429, 200, 429, 429],
        "address": [200, 429, 429, 200, 429],
        "device": [200, 429, 429, 200, 200],
    }
    for by, statuses in expected.items():
        rule(shop, f"GET /{by}", "signed_in", limit_by=by, **ONCE)
        found = [gateway.status(t, "GET", f"/{by}", {"X-Forwarded-For": a, "User-Agent": u}) for t, a, u in calls]
        assert found == statuses, by


def test_strangers_are_counted_by_address_and_an_ipv6_network_is_one(gateway, shop):
    rule(shop, "GET /", "public", **ONCE)
    addresses = ["2001:db8::1", "2001:db8::2", "2001:db8:1::1", "192.0.2.1", "10.9.8.7, 192.0.2.1"]
    assert [gateway.status("", "GET", "/", {"X-Forwarded-For": a}) for a in addresses] == [200, 429, 200, 200, 429]


def test_a_refusal_says_how_long_to_wait_in_the_rules_own_words(gateway, shop, token):
    rule(shop, "GET /worded", "signed_in", limit_message='请稍后\r\n"x"', **ONCE)
    rule(shop, "GET /gap", "signed_in", is_limited=True, limit_gap=30)
    worded, gap = ([gateway.check(token, "GET", path) for _ in "12"][1] for path in ("/worded", "/gap"))
    assert (worded.status_code, worded.json()["message"]) == (429, '请稍后\r\n"x"')
    assert 540 < int(worded["Retry-After"]) <= 600 and 0 < int(gap["Retry-After"]) <= 30
    assert gap.json()["message"].startswith("Too many requests")


def test_only_allowed_calls_count_and_paths_share_a_count_unless_told_apart(gateway, shop, clerk, token):
    limited = rule(shop, "GET /o/{id}", "read", **ONCE)
    assert gateway.status(token, "GET", "/o/1") == 403
    make.assignment(make.role(shop, "reader", ["read"]), clerk)
    assert [gateway.status(token, "GET", path) for path in ("/o/1", "/o/2")] == [200, 429]
    make.change(limited, limit_per_path=True)
    assert [gateway.status(token, "GET", path) for path in ("/o/1", "/o/2", "/o/%31?x")] == [200, 200, 429]
    make.change(limited, is_limited=False)
    assert gateway.status(token, "GET", "/o/1") == 200
