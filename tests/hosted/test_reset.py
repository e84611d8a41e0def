"""A forgotten password."""

import pytest

from apps.signin import lockout
from tests.hosted.visitor import Visitor
from tests.support import make
from tests.support.clients import api_as

NEW = {"new_password": "a-better-tally", "confirmation": "a-better-tally"}
EMAIL, PHONE = "clerk@acme.example", "13800138000"


@pytest.fixture(autouse=True)
def _contacts(clerk):
    make.change(clerk, email=EMAIL, mobile=PHONE)


def ask(recipient, **form):
    return Visitor().send("/login/reset/?next=/account/devices/", recipient=recipient, **form)


def test_it_is_offered_only_when_a_code_can_travel(visitor, request):
    assert "Forgot" not in visitor.open("/login/").text
    assert "Ask an administrator" in ask(EMAIL).text
    request.getfixturevalue("sms")
    assert "Forgot your password?" in visitor.open("/login/").text
    assert "E-mail is not set up" in ask(EMAIL).text


@pytest.mark.parametrize("recipient", [EMAIL, PHONE])
def test_a_code_gives_a_new_password_lifts_the_lock_and_ends_the_sessions(recipient, api, clerk, sms, mailed_code):
    earlier = api_as(clerk)
    for _ in range(5):
        lockout.count_failure(clerk)
    visitor = ask(recipient)
    code = mailed_code() if recipient == EMAIL else sms.code()
    assert "code is wrong" in visitor.send(recipient=recipient, code="x").text
    assert visitor.send(recipient=recipient, code=code).title == "Choose a new password"
    assert not visitor.is_signed_in
    assert visitor.send(**NEW).url == "/account/devices/"
    assert earlier.get("/me").status == 401 and api.login("clerk", "a-better-tally").status == 200
    assert "code is wrong" in ask(recipient, code=code).text


def test_the_page_does_not_tell_whether_an_address_is_known(mailed_code, mailoutbox):
    def shape(recipient, **form):
        return ask(recipient, **form).find(r"(?s)</h1>(.*?)<form.*?middlewaretoken[^>]+>(.*)")

    known = str(shape(EMAIL))
    assert "on its way" in known
    assert str(shape("other@acme.example")).replace("other@", "clerk@") == known
    assert "on its way" in ask(EMAIL, tenant="nowhere").text
    assert [message.to for message in mailoutbox] == [[EMAIL]]


def test_a_code_is_good_for_the_account_it_was_sent_for_alone(mailed_code):
    make.user(make.tenant("globex"), "twin", email=EMAIL)
    ask(EMAIL, tenant="globex")
    assert "code is wrong" in ask(EMAIL, tenant="acme", code=mailed_code()).text
    assert ask(EMAIL, tenant="globex", code=mailed_code()).title == "Choose a new password"


def test_a_new_code_can_be_asked_for_but_not_at_once(visitor, mailed_code, mailoutbox, settings):
    settings.CODE_GAP_SECONDS = 60
    ask(EMAIL)
    again = ask(EMAIL, code="", resend="")
    assert again.page.status_code == 429 and 'name="code"' in again.text and len(mailoutbox) == 1


def test_a_reset_does_not_get_round_a_second_factor_or_its_lock(api, app, mailed_code, wait):
    def proved():
        return ask(EMAIL).send(recipient=EMAIL, code=mailed_code())

    visitor = proved()
    assert visitor.send(**NEW).title == "Confirm that it is you"
    for _ in range(5):
        visitor.send(code=app.wrong_code())
    assert "is locked" in proved().text
    wait(minutes=11)
    assert api.login("clerk", "a-better-tally").errors == {}
    assert proved().send(code=app.code()).send(**NEW).is_signed_in
