from typing import Any

from django.core.paginator import Paginator
from django.utils.functional import cached_property

from apps.core import searching


class _AtLeast(int):
    def __str__(self) -> str:
        return f"{int(self)}+"


class Pages(Paginator[Any]):
    """A log is counted only some way past the page on show, so further pages appear as one goes on."""

    shown = 1

    @cached_property
    def count(self) -> int:
        rows: Any = self.object_list
        total = searching.count(rows, max(self.shown - 1, 0) * self.per_page)
        return total.rows if total.is_exact else _AtLeast(total.rows)
