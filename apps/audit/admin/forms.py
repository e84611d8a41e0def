from collections.abc import Mapping
from typing import Any

from django import forms
from django.forms.models import construct_instance

from apps.core.actor import Actor
from apps.core.errors import DomainError


def show_refusal(form: forms.BaseForm, error: DomainError, renamed: Mapping[str, str] | None = None) -> None:
    """Put each cause beside the field that it names, or above the form if that has no such field."""
    for name, texts in (error.fields or {"": [error.message]}).items():
        name = name if name in form.fields else (renamed or {}).get(name, "")
        form.add_error(name if name in form.fields else None, forms.ValidationError(texts))


class ServiceForm(forms.ModelForm[Any]):
    """Collects the input. Judging it is the write path's job, whose `refusal` a second pass shows."""

    refusal: DomainError | None = None
    renamed: dict[str, str] = {}  # A field that a refusal names -> the form's field for it.
    previewed = False  # The form is shown again as it was sent, and not saved.

    def is_valid(self) -> bool:
        return super().is_valid() and not self.previewed

    def _restore_line_breaks(self) -> None:
        """A browser sends each one as CR LF, which would make an edit of text that nobody touched."""
        for name, sent in self.cleaned_data.items():
            if isinstance(sent, str) and isinstance(self.fields[name].widget, forms.Textarea):
                shown = self.initial.get(name)
                untouched = isinstance(shown, str) and sent.splitlines() == shown.strip().splitlines()
                self.cleaned_data[name] = shown if untouched else sent.replace("\r\n", "\n")

    def _post_clean(self) -> None:
        self._restore_line_breaks()
        self.instance = construct_instance(self, self.instance, self._meta.fields, self._meta.exclude)
        if self.refusal:
            show_refusal(self, self.refusal, self.renamed)


class Extra:
    """Fields on a row's form that are not its own columns, such as a user's roles."""

    title: Any = None
    renamed: dict[str, str] = {}

    def fields(self, actor: Actor, row: Any) -> dict[str, forms.Field]:
        """`row` is None on the page that adds one."""
        raise NotImplementedError

    def save(self, actor: Actor, row: Any, form: ServiceForm) -> None:
        """Runs after the row is saved, in the same transaction, if any of the fields changed."""
        raise NotImplementedError
