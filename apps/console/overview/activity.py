"""Sign-ins, failures and denials by day, and the shapes that draw them."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db.models import Count, Max, Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.apiconfigs.models import AccessEntry, Outcome
from apps.audit.models import SignInEntry
from apps.core.actor import Actor, permission_for

DAYS = 14
REFUSED = Q(status__gte=400) & ~Q(outcome__in=(Outcome.CALL, Outcome.DROPPED))
# Counting a long log takes seconds, so a worker remembers the days that are over, by the query that counted them.
LONG_LOG, MOST_REMEMBERED = 100_000, 1000
_past_days: dict[tuple[str, datetime], list[int]] = {}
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
    if (rows.model.objects.aggregate(last=Max("pk"))["last"] or 0) < LONG_LOG:
        return list(zip(days, _counts(rows, starts), strict=False))
    try:
        key = (str(rows.query), starts[0])
    except EmptyResultSet:
        return [(day, 0) for day in days[:-1]]
    if (past := _past_days.get(key)) is None:
        if len(_past_days) >= MOST_REMEMBERED:
            _past_days.clear()
        past = _past_days[key] = _counts(rows, starts[:-1])
    return list(zip(days, [*past, *_counts(rows, starts[-2:])], strict=False))


def _counts(rows: QuerySet[Any], starts: list[datetime]) -> list[int]:
    spans = {f"day{n}": Count("pk", filter=Q(at__gte=a, at__lt=b)) for n, (a, b) in enumerate(pairwise(starts))}
    return list(rows.filter(at__gte=starts[0], at__lt=starts[-1]).aggregate(**spans).values())
