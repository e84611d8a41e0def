from django.test import Client

from tests.oauth2.support import DEVICE, App, query_of, userinfo
from tests.support import PASSWORD


class PasswordGrant:
    unlogged = ("application_disabled",)  # It is refused as a client, before any user is named.

    def __init__(self, scene):
        trust = {"password_grant": "everyone", "skip_consent": "everyone"}
        self.app, self.tenant = App(scene.application, allows_device=True, **trust), scene.tenant.code

    def sign_in(self):
        return self.app.with_password("clerk", PASSWORD, tenant=self.tenant).json().get("access_token")

    def accepts(self, token):
        return userinfo(token).status_code == 200

    def browser(self):
        client = Client()
        response = client.post("/login/", {"username": "clerk", "password": PASSWORD, "tenant": self.tenant})
        return client if response.status_code == 302 else None


class AuthorizationCode(PasswordGrant):
    def sign_in(self):
        code = (browser := self.browser()) and query_of(self.app.authorize(browser)).get("code")
        return code and self.app.redeem(code).json()["access_token"]


class DeviceFlow(PasswordGrant):
    def __init__(self, scene):
        super().__init__(scene)
        self.started = [self.app.post("device/code").json() for _ in range(2)]

    def sign_in(self):
        started = self.started.pop()
        if browser := self.browser():
            browser.post(started["verification_uri_complete"], {"answer": "allow"})
        return self.app.post("token", grant_type=DEVICE, device_code=started["device_code"]).json().get("access_token")


WAYS = [PasswordGrant, AuthorizationCode, DeviceFlow]
