"""Sign-ins, failures and denials by day, and the shapes that draw them."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.apiconfigs.models import AccessEntry, Outcome
from apps.audit.models import SignInEntry
from apps.core.actor import Actor, permission_for

DAYS = 14
REFUSED = Q(status__gte=400) & ~Q(outcome__in=(Outcome.CALL, Outcome.DROPPED))
_STEP, _BAR, _HEIGHT = 20, 14, 72


@dataclass(frozen=True)
class Series:
    key: str
    title: str
    model: Any
    query: dict[str, str]  # Filters the model's admin list down to these entries.
    days: list[tuple[date, int]]

    width, height = DAYS * _STEP - (_STEP - _BAR), _HEIGHT

    @property
    def total(self) -> int:
        return sum(count for _day, count in self.days)

    @property
    def peak(self) -> int:
        return max(count for _day, count in self.days)

    @property
    def bars(self) -> list[dict[str, Any]]:
        """A day with any entry stands visibly higher than a day with none."""
        peak, bars = self.peak, []
        for place, (day, count) in enumerate(self.days):
            height = max(3, round(_HEIGHT * count / peak)) if count else 1
            shape = {"x": place * _STEP, "y": _HEIGHT - height, "width": _BAR, "height": height}
            bars.append({"day": day, "count": count, **shape})
        return bars


def series(actor: Actor) -> list[Series]:
    sign_ins, calls = SignInEntry.objects.reached_by(actor), AccessEntry.objects.reached_by(actor)
    wanted: list[tuple[str, str, QuerySet[Any], dict[str, str]]] = [
        ("signIns", _("Sign-ins"), sign_ins.filter(succeeded=True), {"succeeded__exact": "1"}),
        ("failures", _("Failed sign-ins"), sign_ins.filter(succeeded=False), {"succeeded__exact": "0"}),
        ("denials", _("Denied requests"), calls.filter(REFUSED), {"refused": "1"}),
    ]
    return [
        Series(key, title, rows.model, query, _by_day(rows))
        for key, title, rows, query in wanted
        if actor.can(permission_for(rows.model, "view"))
    ]


def _by_day(rows: QuerySet[Any]) -> list[tuple[date, int]]:
    days = [timezone.localdate() - timedelta(days=back) for back in range(DAYS - 1, -2, -1)]
    starts = [datetime.combine(day, time.min, timezone.get_current_timezone()) for day in days]
    spans = {f"day{n}": Count("pk", filter=Q(at__gte=a, at__lt=b)) for n, (a, b) in enumerate(pairwise(starts))}
    counts = rows.filter(at__gte=starts[0]).aggregate(**spans)
    return [(day, counts[name]) for day, name in zip(days, spans, strict=False)]
