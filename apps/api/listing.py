"""Paging and filters."""

import math
from collections.abc import Callable
from functools import partial, reduce
from operator import or_
from typing import Any

import django_filters
from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Q, QuerySet
from django_filters.rest_framework import DjangoFilterBackend, FilterSet
from rest_framework import serializers
from rest_framework.pagination import BasePagination
from rest_framework.response import Response

from apps.api.views import reply
from apps.audit.validation import EARLIEST, LATEST
from apps.core import searching
from apps.core.http import MAX_ID

DEFAULT_SIZE, MAX_SIZE, MAX_PAGE = 10, 1000, 10**9


class PageRequest(serializers.Serializer[Any]):
    page = serializers.IntegerField(min_value=1, max_value=MAX_PAGE, default=1)
    size = serializers.IntegerField(min_value=1, max_value=MAX_SIZE, default=DEFAULT_SIZE)


class Pages(BasePagination):
    def paginate_queryset(self, queryset: Any, request: Any, view: Any = None) -> list[Any]:
        asked = view.parse(PageRequest, request.query_params)
        self.size, start = asked["size"], (asked["page"] - 1) * asked["size"]
        if getattr(view, "filters", {}).keys() & request.query_params.keys():
            queryset = searching.settled(queryset)
        count: Callable[..., searching.Total] = getattr(view, "count", searching.count)
        self.total, self.is_exact = count(queryset, start)
        return list(queryset[start : start + self.size]) if start < self.total else []

    def get_paginated_response(self, data: Any) -> Response:
        page = {"total": self.total, "pages": math.ceil(self.total / self.size), "list": data}
        return reply(page if self.is_exact else page | {"totalIsLowerBound": True})

    def get_paginated_response_schema(self, schema: Any) -> dict[str, Any]:
        properties = {"total": {"type": "integer"}, "pages": {"type": "integer"}, "list": schema}
        bound = {"type": "boolean", "description": "Set when a long log was counted only some way past this page."}
        return {"type": "object", "required": list(properties), "properties": properties | {"totalIsLowerBound": bound}}

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        limits = {"page": (1, MAX_PAGE), "size": (DEFAULT_SIZE, MAX_SIZE)}
        return [
            {
                "name": name,
                "in": "query",
                "schema": {"type": "integer", "default": usual, "minimum": 1, "maximum": most},
            }
            for name, (usual, most) in limits.items()
        ]


class Whole(django_filters.NumberFilter):
    field_class = forms.IntegerField

    def get_max_validator(self) -> None:
        return None


def contains(field: str) -> django_filters.Filter:
    return by(partial(searching.containing, field))


def equals(field: str) -> django_filters.Filter:
    return django_filters.CharFilter(field)


def same(field: str) -> django_filters.Filter:
    """In any letter case, as the admin's search asks, so that its index serves."""
    return django_filters.CharFilter(field, "iexact")


def by(condition: Callable[[str], Q]) -> django_filters.Filter:
    def narrow(rows: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return rows.filter(condition(text))

    return django_filters.CharFilter("pk", method=narrow)


def number(field: str, **options: Any) -> django_filters.Filter:
    return Whole(field, min_value=0, max_value=MAX_ID, **options)


def reference(field: str) -> django_filters.Filter:
    """0 finds the rows that have none."""
    return number(field, method=lambda rows, name, pk: rows.filter(**{name: pk or None}))


def flag(field: str) -> django_filters.Filter:
    choices = [(text, text) for text in ("0", "1", "false", "true")]
    return django_filters.ChoiceFilter(
        field, choices=choices, method=lambda rows, name, text: rows.filter(**{name: text in ("1", "true")})
    )


def period(field: str) -> dict[str, django_filters.Filter]:
    sound = [MinValueValidator(EARLIEST), MaxValueValidator(LATEST)]
    ends = {"since": "gte", "until": "lt"}
    return {name: django_filters.DateTimeFilter(field, lookup, validators=sound) for name, lookup in ends.items()}


def keyword(*fields: str) -> django_filters.Filter:
    return by(lambda text: reduce(or_, (searching.containing(field, text) for field in fields)))


class Filters(DjangoFilterBackend):
    """Makes the filter set from a view's `filters`, which maps query parameters to the filters above."""

    def get_filterset_class(self, view: Any, queryset: Any = None) -> Any:
        return type("Filters", (FilterSet,), dict(view.filters))
