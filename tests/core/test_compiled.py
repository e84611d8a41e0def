from datetime import timedelta

import pytest
from django.utils import timezone

from apps.accounts.models import Membership, User
from apps.core.compiled import Compiled
from tests.support import make


def test_a_compiled_lookup_gives_what_the_orm_does(acme, clerk, django_assert_num_queries):
    def members(name, since):
        rows = Membership.objects.filter(user__username=name, created_at__gt=since, is_active=True)
        return rows.select_related("user__tenant", "department")

    def values(row):
        return row and {name: value for name, value in vars(row).items() if name != "_state"}

    def described(rows):
        return [list(map(values, (row, row.user, row.user.tenant, row.department))) for row in rows]

    make.member(other := make.tenant("other"), clerk, make.department(other, "Desk"))
    compiled, earlier = Compiled(members), timezone.now() - timedelta(minutes=1)
    with django_assert_num_queries(1):
        found = described(compiled("clerk", earlier))
    assert len(found) == 2 and found == described(members("clerk", earlier))
    assert compiled("clerk", timezone.now()) == compiled("' OR ''='%s $1", earlier) == []


def test_the_time_cannot_be_compiled_in():
    with pytest.raises(TypeError, match="must be an argument"):
        Compiled(lambda: User.objects.filter(created_at__lt=timezone.now()))()
