from django.test import Client

from tests.support.sms import open_outbox


class PhoneContract:
    def __init__(self, scene):
        self.client = Client(headers={"X-Tenant": scene.tenant.code, "X-App": scene.application.code})
        self.outbox = open_outbox(scene.fixture("settings"), scene.fixture("tmp_path"))

    def post(self, path, **body):
        return self.client.post(path, body, content_type="application/json").json()

    def log_in(self):
        assert self.client.get("/auth/captcha?phone=13800138000").status_code == 200
        return self.post("/auth/login", phone="13800138000", captcha=self.outbox.code(), login_type="sms")

    def sign_in(self):
        return self.log_in().get("token")

    def accepts(self, token):
        return self.client.post("/auth/verify", headers={"Authorization": f"Bearer {token}"}).status_code == 200


WAYS = [PhoneContract]
