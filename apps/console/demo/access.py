"""The company's applications, their permissions and roles, and who holds them."""

from datetime import timedelta
from typing import Any

from django.utils import timezone

from apps.accounts.models import Group
from apps.applications.models import Admission, Application, RedirectUri
from apps.applications.services import subscribe
from apps.audit.services import save
from apps.console.demo import COMPANY, PARTNER, Sample
from apps.rbac.models import Assignment, Category, DataScope, Permission, Role

ORDER = 20

_MENU, _BUTTON, _API = Permission.Kind.MENU, Permission.Kind.BUTTON, Permission.Kind.API
_APPLICATIONS = [
    ("orders", "Orders", "Quotes, orders and shipments.", Application.Access.OPEN),
    ("ledger", "Ledger", "Invoices and payments.", Application.Access.RESTRICTED),
    ("wiki", "Wiki", "How we work.", Application.Access.OPEN),
]
# Code, name, kind, parent.
_PERMISSIONS = {
    "orders": [
        ("orders", "Orders", _MENU, ""),
        ("orders:read", "Read orders", _API, "orders"),
        ("orders:write", "Create and edit orders", _BUTTON, "orders"),
        ("orders:approve", "Approve discounts", _BUTTON, "orders"),
        ("orders:export", "Export orders", _BUTTON, "orders"),
        ("shipments", "Shipments", _MENU, ""),
        ("shipments:read", "Read shipments", _API, "shipments"),
        ("shipments:dispatch", "Dispatch", _BUTTON, "shipments"),
    ],
    "ledger": [
        ("invoices", "Invoices", _MENU, ""),
        ("invoices:read", "Read invoices", _API, "invoices"),
        ("invoices:pay", "Pay", _BUTTON, "invoices"),
    ],
}
_SELLING = ["orders", "orders:read", "orders:write", "orders:export"]
_SHIPPING = ["shipments", "shipments:read", "shipments:dispatch"]
# Application, code, name, data scope, allows, denies.
_ROLES = [
    ("orders", "seller", "Seller", DataScope.SELF, _SELLING, []),
    ("orders", "sales_lead", "Sales lead", DataScope.SUBTREE, [*_SELLING, "orders:approve"], []),
    ("orders", "shipper", "Shipper", DataScope.TENANT, _SHIPPING, []),
    ("orders", "no_export", "No export", DataScope.SELF, [], ["orders:export"]),
    ("ledger", "bookkeeper", "Bookkeeper", DataScope.TENANT, ["invoices", "invoices:read"], []),
    ("ledger", "payer", "Payer", DataScope.TENANT, ["invoices:pay"], []),
]


def install(sample: Sample) -> None:
    _define(sample)
    actor, users, departments = sample.actor, sample.users, sample.departments
    roles = sample.roles | {role.code: role for role in Application.console().roles.all()}

    def assign(role: str, managed: Any = (), **holder: Any) -> None:
        save(actor, Assignment(role=roles[role], **holder), managed_applications=managed)

    subscribe(actor, "orders", PARTNER, is_capped=True, permissions=[sample.permissions[code] for code in _SHIPPING])
    assign("seller", department=departments["SALES"], includes_subtree=True)
    assign("sales_lead", user=users["sales.manager"])
    assign("sales_lead", user=users["sales.west"], expires_at=timezone.now() + timedelta(days=5))
    assign("no_export", group=Group.objects.get(name="Interns"))
    assign("shipper", department=departments["WH"])
    assign("shipper", department=departments["DISPATCH"])
    assign("bookkeeper", department=departments["FIN"], includes_subtree=True)
    assign("payer", department=departments["FIN-CASH"])
    for name in ("accountant", "cashier", "auditor"):
        save(actor, Admission(application=sample.applications["ledger"], user=users[name]))

    assign("tenant_admin", user=users["it.admin"])
    assign("tenant_admin", user=users["partner.admin"])
    assign("department_admin", user=users["sales.manager"])
    assign("application_admin", [sample.applications["orders"]], user=users["developer"])
    assign("auditor", user=users["auditor"])


def _define(sample: Sample) -> None:
    actor, company, permissions = sample.actor, sample.tenants[COMPANY], sample.permissions
    for code, name, description, access in _APPLICATIONS:
        url = f"https://{code}.{COMPANY}.example"
        row = Application(tenant=company, code=code, name=name, description=description, access=access, url=url)
        sample.applications[code] = save(actor, row)
        save(actor, RedirectUri(application=row, uri=f"{url}/callback"))
    for owner, rows in _PERMISSIONS.items():
        application = sample.applications[owner]
        category = save(actor, Category(application=application, name="Daily work"))
        for order, (code, name, kind, parent) in enumerate(rows):
            permission = Permission(application=application, code=code, name=name, kind=kind, sort_order=order)
            permission.parent, permission.category = permissions.get(parent), category
            permission.path = f"/{code}" if kind == _MENU else ""
            permissions[code] = save(actor, permission)
    for owner, code, name, scope, allows, denies in _ROLES:
        role = Role(application=sample.applications[owner], code=code, name=name, data_scope=scope)
        role.tenant = None if code == "shipper" else company
        allowed, denied = [permissions[c] for c in allows], [permissions[c] for c in denies]
        sample.roles[code] = save(actor, role, allows=allowed, denies=denied)
