"""A few sign-ins, so that the sessions and the log have something to show."""

from contextlib import suppress

from apps.console.demo import COMPANY, Sample
from apps.core.actor import Origin
from apps.signin import gate, tokens
from apps.signin.errors import Reason, Refused

ORDER = 30

_VISITS = [("sales.east", "orders"), ("sales.manager", "orders"), ("cashier", "ledger"), ("storekeeper", "ledger")]


def install(sample: Sample) -> None:
    origin = Origin("api", "192.0.2.10", "Sample client")
    for username, code in _VISITS:
        attempt = gate.Attempt(origin, sample.applications[code], sample.tenants[COMPANY])
        with suppress(Refused):  # The storekeeper is not admitted to the ledger.
            tokens.issue(gate.sign_in(attempt, sample.users[username], ["pwd"]), tokens.Style())
    with suppress(Refused):
        gate.refuse_guess(attempt, sample.users["sales.west"], "pwd", Reason.WRONG_CREDENTIALS)
