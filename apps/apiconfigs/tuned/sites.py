import time
from typing import NamedTuple

from apps.core import fast
from apps.core.prepared import Statement, seconds

_BY_CODE = Statement("""
SELECT a.id, a.code, a.tenant_id, a.revision, a.is_active AND owner.is_active, owner.expires_at
FROM applications_application a JOIN tenants_tenant owner ON owner.id = a.tenant_id
WHERE lower(a.code) = $1
""")


class Site(NamedTuple):
    """An application as it was when the request began."""

    id: int
    code: str
    tenant_id: int
    revision: int
    is_open: bool = True


@fast.shared
def site_by_code(code: str) -> Site | None:
    rows = _BY_CODE(code.lower()) if code.isascii() and code.isprintable() else ()
    for pk, stored_code, tenant_id, revision, is_active, expires_at in rows:
        return Site(pk, stored_code, tenant_id, revision, bool(is_active) and time.time() < seconds(expires_at))
    return None
