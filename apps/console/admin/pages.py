"""What the console's own pages share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import admin
from django.template.response import TemplateResponse
from django.urls import reverse

from apps.audit.admin.forms import show_refusal
from apps.core.errors import DomainError, Text


def url(name: str, *args: Any, **query: Any) -> str:
    path, given = reverse(f"admin:console_{name}", args=args), {key: value for key, value in query.items() if value}
    return f"{path}?{urlencode(given)}" if given else path


def context_for(request: Any, title: Text, **context: Any) -> dict[str, Any]:
    return admin.site.each_context(request) | {"title": title} | context


def page(request: Any, template: str, title: Text, **context: Any) -> TemplateResponse:
    return TemplateResponse(request, f"admin/console/{template}.html", context_for(request, title, **context))


@contextmanager
def refusals_on(form: forms.Form) -> Iterator[None]:
    """Show a refusal beside the field that it names."""
    try:
        yield
    except DomainError as error:
        show_refusal(form, error)


def file_kind(request: Any) -> str:
    return "csv" if request.GET.get("type") == "csv" else "xlsx"
