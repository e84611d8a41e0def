from typing import Any

from django.contrib.auth.backends import BaseBackend

from apps.accounts.models import Membership
from apps.core.actor import Origin
from apps.core.scoping import Scoped, ScopedQuerySet
from apps.rbac.grants import home_department
from apps.rbac.rights import actor_for
from apps.tenants.models import Department


class ConsoleBackend(BaseBackend):
    """Answers `user.has_perm` for the user's home tenant. It signs nobody in: only the gate does."""

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        if not user_obj.is_active:
            return False
        membership = Membership.objects.filter(user=user_obj, tenant=user_obj.tenant_id, is_active=True).first()
        if membership is None:
            return False
        department = Department.objects.filter(pk=home_department(membership.department) or 0).first()
        actor = actor_for(user_obj, user_obj.tenant_id, Origin("has_perm"), department=department)
        if isinstance(obj, Scoped):
            return ScopedQuerySet(type(obj)).within(actor.reach(perm)).filter(pk=obj.pk).exists()
        return actor.can(perm)
