"""Rows for a test's set-up, made through the write path."""

from apps.accounts import services
from apps.accounts.models import Group, Membership, User
from apps.applications.models import Admission, Application
from apps.audit.services import save
from apps.core.actor import Actor
from apps.rbac.models import Assignment, Permission, Role
from apps.tenants.models import Department, Tenant
from tests.support import PASSWORD

SYSTEM = Actor.system("test")


def change(row, **values):
    row.refresh_from_db()
    for name, value in values.items():
        setattr(row, name, value)
    return save(SYSTEM, row)


def tenant(code, **values):
    return save(SYSTEM, Tenant(**{"code": code, "name": code.title(), **values}))


def department(tenant, name, parent=None, **values):
    return save(SYSTEM, Department(tenant=tenant, name=name, parent=parent, **values))


def user(tenant, username, *, department=None, password=PASSWORD, **values):
    row = User(tenant=tenant, username=username, **values)
    return services.save_user(SYSTEM, row, password=password, department=department)


def member(tenant, user, department=None):
    return services.save_membership(SYSTEM, Membership(tenant=tenant, user=user, department=department))


def group(tenant, name, *members):
    row = save(SYSTEM, Group(tenant=tenant, name=name))
    services.set_members(SYSTEM, row, members)
    return row


def application(tenant, code, **values):
    return save(SYSTEM, Application(**{"tenant": tenant, "code": code, "name": code.title(), **values}))


def admission(application, user, **values):
    return save(SYSTEM, Admission(application=application, user=user, **values))


def permission(application, code, parent=None, **values):
    return save(
        SYSTEM, Permission(**{"application": application, "code": code, "name": code, "parent": parent, **values})
    )


def role(application, code, allows=(), denies=(), departments=(), **values):
    """`allows` and `denies` are codes; those that the application lacks are made."""

    def rows(codes):
        return [application.permissions.filter(code=c).first() or permission(application, c) for c in codes]

    row = Role(**{"application": application, "tenant": application.tenant, "code": code, "name": code, **values})
    return save(SYSTEM, row, allows=rows(allows), denies=rows(denies), departments=departments)


def assignment(granted, holder, managed=(), **values):
    named = {row._meta.model_name: row for row in (granted, holder)}
    return save(SYSTEM, Assignment(**named, **values), managed_applications=managed)


def builtin(code):
    return Role.objects.get(is_builtin=True, code=code)


def operator(tenant, username, role="tenant_admin", *, managed=(), **values):
    """A user who holds a built-in console role."""
    row = user(tenant, username, **values)
    assignment(builtin(role), row, managed)
    return row
