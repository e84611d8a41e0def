from apps.accounts.passwords import password_known
from tests.compat.insight.client import Insight, sign
from tests.support import PASSWORD
from tests.support.sms import open_outbox


class InsightPassword:
    def __init__(self, scene):
        scene.fixture("settings").SIGNATURE_LOGIN = True
        password_known.send(None, user=scene.user, password=PASSWORD)
        self.client = Insight(scene.application.uid.hex, tenantId=scene.tenant.uid.hex)

    def reply(self):
        return self.client.sign_in()

    def sign_in(self):
        return (self.reply()["data"] or {}).get("accessToken")

    def accepts(self, token):
        return self.client.status(token) == 200


class InsightSms(InsightPassword):
    def __init__(self, scene):
        self.outbox = open_outbox(scene.fixture("settings"), scene.fixture("tmp_path"))
        self.client = Insight(scene.application.uid.hex, scene.user.mobile, tenantId=scene.tenant.uid.hex)

    def reply(self):
        code = self.client.code(1)
        return self.client.present(sign(self.client.account, self.outbox.code(), code))


WAYS = [InsightPassword, InsightSms]
