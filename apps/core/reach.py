"""How far one console permission reaches."""

from dataclasses import dataclass, replace

from django.db.models import Q

NO_ROWS = Q(pk__in=[])


@dataclass(frozen=True)
class Reach:
    """The sum of the data scopes under which someone holds a permission. Models turn it into rows."""

    platform: bool = False
    whole_tenant: bool = False
    departments: frozenset[int] = frozenset()
    subtrees: frozenset[int] = frozenset()  # Those of `departments` whose future children are reached too.
    applications: frozenset[int] = frozenset()
    users: frozenset[int] = frozenset()

    # The occasion, which `Actor.reach` fills in.
    tenant_id: int | None = None
    viewing: bool = False  # A tenant sees some shared rows that it cannot change.
    everywhere: bool = False  # Platform reach that is not confined to `tenant_id`.

    def __bool__(self) -> bool:
        return bool(self.platform or self.whole_tenant or self.departments or self.applications or self.users)

    def __or__(self, other: "Reach") -> "Reach":
        return replace(
            self,
            platform=self.platform or other.platform,
            whole_tenant=self.whole_tenant or other.whole_tenant,
            departments=self.departments | other.departments,
            subtrees=self.subtrees | other.subtrees,
            applications=self.applications | other.applications,
            users=self.users | other.users,
        )

    def covers(self, other: "Reach") -> bool:
        """Whether this reaches all that `other` does, when both are held in one tenant."""
        if self.platform or not other:
            return True
        if other.platform or other.whole_tenant or self.whole_tenant:
            return self.whole_tenant and not other.platform
        return (
            other.departments <= self.departments
            and other.subtrees <= self.subtrees
            and other.applications <= self.applications
            and (other.users <= self.users or bool(self.departments))
        )

    def owning(self) -> "Reach":
        """For rows that only an application's owner may see, and not the tenants it merely serves."""
        return replace(self, viewing=False, platform=self.everywhere)

    def rows(self, *, tenant: str = "tenant", department: str = "", application: str = "", user: str = "") -> Q:
        """The usual scope of a tenant's row, given the lookups that lead from it to each thing a reach can name."""
        here = Q((tenant, self.tenant_id))
        if self.whole_tenant:
            return here
        reached = NO_ROWS
        if department and self.departments:
            reached |= Q((f"{department}__in", self.departments))
        if application and self.applications:
            reached |= Q((f"{application}__in", self.applications))
        if user and self.users:
            reached |= Q((f"{user}__in", self.users))
        if user and self.departments:
            reached |= Q((f"{user}__memberships__departments__in", self.departments))
        return here & reached

    def or_platforms(self, rows: Q) -> Q:
        """For a model whose rows may belong to no tenant. Only platform reach takes those in."""
        return rows | Q(tenant=None) if self.platform else rows


PLATFORM = Reach(platform=True, whole_tenant=True)
