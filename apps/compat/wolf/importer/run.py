"""One import, in one transaction."""

from django.db import transaction
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.apiconfigs.models import ApiConfig
from apps.applications.models import Application
from apps.audit.services import delete, save, writing
from apps.compat.wolf import cipher
from apps.compat.wolf.importer.ledger import Ledger, source_of
from apps.compat.wolf.importer.people import People
from apps.compat.wolf.importer.policy import Policy, key_of
from apps.compat.wolf.importer.reading import Tables
from apps.compat.wolf.importer.report import REMOVED, Report
from apps.compat.wolf.models import ApplicationNote
from apps.compat.wolf.services import grants
from apps.core.actor import Actor
from apps.core.errors import Invalid
from apps.rbac.models import Category, Permission, Role


def run(tables: Tables, highest_user_id: int, crypt_key: str, report: Report, *, dry_run: bool = False) -> None:
    secrets = [row["secret"] for row in tables["application"] if row.get("secret")]
    if secrets and not any(cipher.read_secret(secret, crypt_key) for secret in secrets):
        raise Invalid(_("The crypt key opens none of the application secrets. Give Wolf's WOLF_CRYPT_KEY."))
    actor = Actor.system("import_wolf")
    with writing():
        ledger = Ledger(source_of(tables, crypt_key), report)
        _follow_deletions(actor, ledger, tables)
        people, policy = People(actor, ledger, tables["user"]), Policy(actor, ledger, tables)
        people.bring(highest_user_id)
        policy.bring_applications()
        people.give_access(policy.applications)
        policy.bring_categories()
        policy.bring_permissions()
        policy.bring_roles()
        policy.bring_resources()
        policy.bring_user_roles(people.users)
        ledger.close()
        if dry_run:
            transaction.set_rollback(True)


def _follow_deletions(actor: Actor, ledger: Ledger, tables: Tables) -> None:
    """What Wolf has deleted since an earlier import must not go on giving access here."""
    deleted = _("it has been deleted in Wolf")
    for entry in ledger.gone("user_role", (key_of("user_role", row) for row in tables["user_role"])):
        note = ApplicationNote.objects.filter(source=ledger.source, source_name=entry.label.rpartition("/")[0]).first()
        if note and (user := User.objects.filter(uid=entry.target).first()):
            grants.clear_user_role(actor, note.application, user.pk)
            ledger.report.remark(REMOVED, entry.table, entry.label, deleted)
        entry.delete()
    for model, table in ((ApiConfig, "resource"), (Role, "role"), (Permission, "permission"), (Category, "category")):
        for entry in ledger.gone(table, (key_of(table, row) for row in tables[table])):
            if part := model._base_manager.filter(uid=entry.target).first():
                delete(actor, part)
                ledger.report.remark(REMOVED, table, entry.label, deleted)
            entry.delete()
    # These may have come to hold more than Wolf gave them, so deleting them is left to the operator.
    for owner, table in ((User, "user"), (Application, "application")):
        for entry in ledger.gone(table, (key_of(table, row) for row in tables[table])):
            if row := owner._base_manager.filter(uid=entry.target, is_active=True).first():
                row.is_active = False
                save(actor, row)
                ledger.report.remark(
                    REMOVED, table, entry.label, _("it has been deleted in Wolf, and is disabled here")
                )
