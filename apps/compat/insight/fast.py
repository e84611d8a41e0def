"""`tokens/status` on the tuned path, and what the gateway check needs to serve Insight's clients and back ends."""

from apps.apiconfigs import identity, tuned
from apps.compat.insight import errors, tokens
from apps.core import fast
from apps.core.fast import Environ, Reply
from apps.signin.errors import Refused
from apps.signin.models import Session

_GOOD = fast.json_reply(200, errors.success())
_OPENING = "eyJpZCI6"  # {"id": in Base64.


@fast.route("/base/auth/v1.0/tokens/status", failure=fast.json_reply(200, errors.failure(*errors.OUR_FAULT)))
def status(environ: Environ) -> Reply | None:
    if environ["REQUEST_METHOD"] != "GET":
        return None
    try:
        tuned.identify(tokens.token_in(environ))
    except Refused as refusal:
        return fast.json_reply(200, errors.failure(*errors.classify(refusal)))
    return _GOOD


@identity.token_form
def bare_token(environ: Environ) -> str:
    token = tokens.token_in(environ)
    return token if token.startswith(_OPENING) else ""


@identity.header("loginInfo")
def login_info(caller: tuned.Caller) -> str:
    if caller.door != tokens.DOOR:
        return ""
    session = Session.objects.select_related("application", "tenant", "department", "user").get(pk=caller.session_id)
    where = {"appId": session.application, "tenantId": session.tenant, "deptId": session.department}
    uids = {name: row.uid.hex if row else None for name, row in where.items()}
    return tokens.encoded({**uids, "userId": caller.user_uid, "userName": session.user.display_name})
