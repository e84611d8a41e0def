import re

from django.test import Client

from tests.support import PASSWORD


class Visitor:
    """A browser in this process: it follows redirects, and sends each form to the page that it is on."""

    def __init__(self, client=None):
        self.client = client or Client(HTTP_HOST="localhost")

    def _land(self, url, response):
        self.url = response.redirect_chain[-1][0] if response.redirect_chain else url
        self.page, self.text = response, response.content.decode()
        return self

    def open(self, url):
        return self._land(url, self.client.get(url, follow=True))

    def send(self, action="", **form):
        return self._land(action or self.url, self.client.post(action or self.url, form, follow=True))

    def log_in(self, username="clerk", password=PASSWORD, at="/login/", **form):
        return self.send(at, username=username, password=password, **form)

    def find(self, pattern):
        return re.findall(pattern, self.text)

    @property
    def title(self):
        return self.find(r"<h1>(.*?)</h1>")[0]

    @property
    def totp_key(self):
        return self.find(r'id="totp-key">([^<]+)')[0]

    @property
    def recovery_codes(self):
        return self.find(r"<li><code>([^<]+)")

    @property
    def is_signed_in(self):
        return self.client.get("/account/").status_code == 200
