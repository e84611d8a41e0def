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
