from django.test import Client

from tests.support import PASSWORD
from tests.support.clients import Api


class RestApi:
    def __init__(self, scene):
        self.where = {"tenantCode": scene.tenant.code, "appCode": scene.application.code}

    def sign_in(self):
        reply = Api().login("clerk", **self.where)
        return reply.data["token"] if reply.status == 200 else None

    def accepts(self, token):
        return Api(token).get("/me").status == 200


class HostedLogin:
    # It opens the browser's own session. The door that then enters an application asks these.
    beyond_its_reach = ("application_disabled", "not_subscribed", "not_admitted")

    def __init__(self, scene):
        self.form = {"username": "clerk", "password": PASSWORD, "tenant": scene.tenant.code}

    def sign_in(self):
        client = Client()
        return client if client.post("/login/", self.form).status_code == 302 else None

    def accepts(self, client):
        return client.get("/").status_code == 200


WAYS = [RestApi, HostedLogin]
