"""Developers and their companies, made through the API."""

import secrets
from io import BytesIO
from pathlib import Path

from django.conf import settings
from django.test import Client
from PIL import Image

from apps.accounts.models import User
from apps.oauth2.models import Client as OAuthClient
from apps.portal import credit_codes
from tests.support import PASSWORD
from tests.support.clients import Api, browser_as
from tests.support.sms import Outbox


def last_code(outbox=None):
    return Outbox(Path(outbox or settings.SMS_OUTBOX)).code()


def png(size=(40, 40)):
    Image.new("RGB", size, "teal").save(content := BytesIO(), "PNG")
    return content.getvalue()


def company_fields(code):
    body = f"91330100{secrets.randbelow(10**9):09d}"
    contact = {"legalRepresentative": "Director", "contactName": "Office", "contactPhone": "13800138000"}
    return {"code": code, "name": f"{code.title()} Ltd", "creditCode": body + credit_codes.check_digit(body), **contact}


def request_fields(code, **values):
    usual = {"code": code, "name": code.title(), "url": f"https://{code}.example", "description": f"About {code}."}
    return usual | {"services": ["sign_in", "service_account"], **values}


def register(username):
    """A new developer's client, signed in to their home tenant."""
    contact = f"139{secrets.randbelow(10**8):08d}"
    assert Api().post("/portal/code", {"contact": contact}).status == 200
    form = {"contact": contact, "code": last_code(), "username": username, "password": PASSWORD}
    return Api().signed_in(username, tenantCode=Api().post("/portal/register", form).data["tenantCode"])


class Company:
    """A company and its founder, `<code>.dev`."""

    def __init__(self, code, operator):
        self.code, self.operator, self.username = code, operator, f"{code}.dev"
        self.id = register(self.username).post("/portal/companies", company_fields(code)).data["id"]
        self.api = Api().signed_in(self.username, tenantCode=code)
        self.user = User.objects.get(username=self.username)

    def browser(self):
        return browser_as(self.user, tenant=self.code)

    def application(self, code, **values):
        """An approved one."""
        row = self.api.post("/application-requests", request_fields(code, **values)).data
        assert self.operator.post(f"/application-requests/{row['id']}/approve").data["state"] == "approved"
        return OAuthClient.objects.get(application__code=code).application

    def notices(self):
        return [notice["text"] for notice in self.api.get("/me/notices").data["list"]]


def own_token(application, resource=""):
    """By the client-credentials grant; None if it is refused."""
    client = application.client
    form = {"grant_type": "client_credentials", "client_id": client.client_id, "client_secret": client.client_secret}
    return Client().post("/oauth2/token", form | {"resource": resource}).json().get("access_token")
