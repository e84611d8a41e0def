"""Sample data for `make demo`. Each module here has an `install(sample)`; they run by their `ORDER`."""

import pkgutil
from dataclasses import dataclass, field
from importlib import import_module

from apps.accounts.models import User
from apps.accounts.passwords import generate
from apps.applications.models import Application
from apps.audit.services import writing
from apps.core.actor import Actor
from apps.core.errors import Conflict
from apps.rbac.models import Permission, Role
from apps.tenants.models import Department, Tenant

COMPANY, PARTNER = "lakeside", "northgate"


@dataclass
class Sample:
    """What the earlier modules made, by code or username, and the lines to print."""

    actor: Actor
    password: str
    tenants: dict[str, Tenant] = field(default_factory=dict)
    departments: dict[str, Department] = field(default_factory=dict)
    users: dict[str, User] = field(default_factory=dict)
    applications: dict[str, Application] = field(default_factory=dict)
    permissions: dict[str, Permission] = field(default_factory=dict)
    roles: dict[str, Role] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)


def build() -> Sample:
    sample = Sample(Actor.system("demo"), generate(12))
    modules = [import_module(module.name) for module in pkgutil.iter_modules(__path__, f"{__name__}.")]
    with writing():
        for module in sorted(modules, key=lambda module: module.ORDER):
            module.install(sample)
    return sample


def install() -> list[str]:
    """Fill a fresh database, and return what to tell the operator."""
    if Tenant.by_code(COMPANY):
        return ["The sample data is in place. Delete its folder to start afresh with new passwords."]
    if Tenant.objects.count() > 1 or User.objects.filter(kind=User.Kind.PERSON).count() > 1:
        raise Conflict("this database is in use. `make demo` keeps the sample data in a folder of its own.")
    return build().lines
