from apps.accounts.models import User
from apps.audit.changes import Change, after
from apps.compat.wolf.models import UserRoleNote


@after(User)
def a_user_role_belongs_to_one_holder_of_an_id(change: Change[User]) -> None:
    if ids := [each.row.pk for each in change.at_once() if each.creating or each.deleting]:
        UserRoleNote.objects.filter(user_number__in=ids).delete()
