import requests
from django.test import Client

from apps.apiconfigs.models import Access, ApiConfig
from apps.audit.services import save
from tests.support import make


def fields_of(text, access):
    """`text` is a rule as the admin shows it, such as `GET /docs*`. `access` is that, or a permission's code."""
    method, pattern = text.split()
    kind = "suffix" if pattern[0] == "*" else "prefix" if pattern[-1] == "*" else "template" if "{" in text else "exact"
    access, code = (access, "") if access in Access.values else ("permission", access)
    return {"method": method, "kind": kind, "pattern": pattern.strip("*"), "access": access, "permission_code": code}


def rule(application, text, access, **values):
    return save(make.SYSTEM, ApiConfig(application=application, **fields_of(text, access), **values))


class Gateway:
    """Asks as a proxy does: in this process by default, or over HTTP when given a server's address."""

    def __init__(self, code, url=""):
        self.path, self.url = f"/gateway/check/{code}", url

    def check(self, token, method, target, headers=None, **environ):
        sent = {"X-Forwarded-Method": method, "X-Forwarded-Uri": target, "Authorization": token and f"Bearer {token}"}
        sent = {name: value for name, value in (sent | (headers or {})).items() if value}
        if self.url:
            return requests.get(self.url + self.path, headers=sent, timeout=60)
        return Client().get(self.path, headers=sent, **environ)

    def status(self, *arguments, **options):
        return self.check(*arguments, **options).status_code
