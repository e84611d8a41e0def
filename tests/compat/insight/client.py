"""A client that behaves as Insight's own does."""

import hashlib
import json

import requests
from django.test import Client

from tests.support.clients import password_of

BASE = "/base/auth/v1.0"


def md5(text):
    return hashlib.md5(text.encode()).hexdigest()


def sign(account, secret, code):
    return md5(md5(account + md5(secret)) + code)


class Insight:
    def __init__(self, app_id, account="clerk", password=None, url="", agent="Insight client", **place):
        self.place, self.url, self.agent = {"appId": app_id, **place}, url, agent
        self.account, self.password = account, password or password_of(account)
        self.tokens, self.sign_ins, self.refreshes = {}, 0, 0

    def send(self, method, path, body=None, token=None):
        """One request. `path` is under the service's own unless it starts with a slash."""
        token = self.tokens.get("accessToken", "") if token is None else token
        headers = {"Authorization": token, "User-Agent": self.agent, "Accept": "application/json"}
        path = path if path.startswith("/") else f"{BASE}/{path}"
        content = body if isinstance(body, bytes) else b"" if body is None else json.dumps(body).encode()
        if self.url:
            headers["Content-Type"] = "application/json"
            response = requests.request(method, self.url + path, data=content, headers=headers, timeout=60)
        else:
            response = Client().generic(method, path, content, "application/json", headers=headers)
        assert response.status_code == 200, "a real client does not read the body of any other status"
        reply = response.json()
        assert list(reply) == ["success", "code", "message", "data", "option"]
        assert reply["success"] == (reply["code"] == 200)
        return reply

    def data(self, method, path, body=None):
        reply = self.send(method, path, body)
        assert (reply["code"], reply["message"]) == (200, "请求成功"), reply
        return reply["data"]

    def keep(self, reply):
        if reply["success"] and "accessToken" in reply["data"]:
            self.tokens = reply["data"]
        return reply

    def code(self, kind=0):
        return self.data("GET", f"tokens/codes?account={self.account}&type={kind}")

    def present(self, signature):
        return self.keep(self.send("POST", "tokens", {**self.place, "account": self.account, "signature": signature}))

    def sign_in(self):
        self.sign_ins += 1
        return self.present(sign(self.account, self.password, self.code()))

    def signed_in(self):
        assert (reply := self.sign_in())["success"], reply
        return self

    def refresh(self):
        self.refreshes += 1
        return self.keep(self.send("PUT", "tokens", token=self.tokens["refreshToken"]))

    def status(self, token=None):
        return self.send("GET", "tokens/status", token=token)["code"]

    def call(self, method, path):
        """Refreshes on 422 and signs in again on 421. The real client would go on for ever."""
        for _attempt in range(5):
            reply = self.send(method, path)
            code = self.refresh()["code"] if reply["code"] == 422 else reply["code"]
            if code == 421:
                self.sign_in()
            elif reply["code"] != 422:
                return reply
        raise AssertionError("the client is caught in a loop")
