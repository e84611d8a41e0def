"""A browser, in this process, that can make the trip to an upstream provider."""

from html import unescape
from re import search

import requests
from django.test import Client

from tests.support import PASSWORD


class Visitor(Client):
    def leave(self, code, query=""):
        """Go to the provider. Returns the address that it sends the browser back to."""
        away = self.get(f"/login/upstream/{code}/?{query}")
        assert away.status_code == 302, away.content.decode()
        back = requests.get(away["Location"], allow_redirects=False, timeout=30)
        assert back.status_code == 302, back.text
        return back.headers["Location"].removeprefix("http://testserver")

    def trip(self, code, query="tenant=acme"):
        return self.get(self.leave(code, query))

    def link(self, code, username="clerk", query="tenant=acme", **form):
        """Bring back an unknown identity, sign in with a password, and agree to link the two."""
        page = self.get(self.trip(code, query)["Location"]).content.decode()
        login = unescape(search(r'class="button" href="([^"]+)"', page)[1])
        return self.post(self.post(login, {"username": username, "password": PASSWORD})["Location"], form)

    @property
    def user(self):
        page = self.get("/", follow=True)
        return page.context["session"].user if "session" in page.context else None
