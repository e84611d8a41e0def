from django.test import Client

from tests.signin.ways.password import HostedLogin, RestApi
from tests.support.clients import browser_as
from tests.support.factors import Authenticator, SecurityKey


class RestApiWithCode(RestApi):
    beyond_its_reach = ("second_factor_required",)

    def __init__(self, scene):
        super().__init__(scene)
        self.codes = Authenticator(scene.user).recovery_codes

    def sign_in(self):
        self.where["otp"] = self.codes.pop()
        return super().sign_in()


class Passkey(HostedLogin):
    beyond_its_reach = (*HostedLogin.beyond_its_reach, "second_factor_required")

    def __init__(self, scene):
        self.key = SecurityKey().enrol(browser_as(scene.user))

    def sign_in(self):
        client = Client(HTTP_HOST="localhost")
        reply = client.post("/login/passkey/", self.key.answer(client.get("/login/passkey/")))
        return client if reply.status_code == 302 else None


WAYS = [RestApiWithCode, Passkey]
