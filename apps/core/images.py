"""Uploaded pictures. Each is decoded and drawn again as a PNG, so nothing but its pixels is ever served.

A row names a picture by its digest, in a `PictureField`. A picture that no row names is pruned.
"""

import hashlib
from datetime import timedelta
from io import BytesIO
from typing import Any

from django import forms
from django.apps import apps
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe
from PIL import Image, ImageOps

from apps.core import jobs
from apps.core.errors import Invalid
from apps.core.models import Picture

MOST_BYTES = 512 * 1024  # It fits the usual limit on a request's body, in Base64 too.
MOST_PIXELS = 4096 * 4096
LONGEST_SIDE = 512
FORMATS = ("PNG", "JPEG", "GIF", "WEBP")


def store(content: bytes, field: str = "picture") -> str:
    """Keep the picture, and return its digest. Raises `Invalid` on `field`."""
    if len(content) > MOST_BYTES:
        raise Invalid.on(field, _("The picture is larger than %(count)d KB.") % {"count": MOST_BYTES // 1024})
    png = _redrawn(content, field)
    picture = Picture(hashlib.sha256(png).hexdigest(), png, timezone.now())
    Picture.objects.bulk_create([picture], update_conflicts=True, unique_fields=["digest"], update_fields=["stored_at"])
    return picture.digest


def _redrawn(content: bytes, field: str) -> bytes:
    too_large = Invalid.on(field, _("The picture has too many pixels. Use at most 4096 by 4096."))
    try:
        with Image.open(BytesIO(content), formats=FORMATS) as source:
            if source.width * source.height > MOST_PIXELS:
                raise too_large
            pixels = ImageOps.exif_transpose(source).convert("RGBA")
    except Invalid:
        raise
    except Image.DecompressionBombError:
        raise too_large from None
    except Exception:  # Pillow's decoders raise many kinds of error on a damaged file.
        raise Invalid.on(field, _("This is not a PNG, JPEG, GIF or WebP picture, or it is damaged.")) from None
    pixels.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
    pixels.info.clear()
    pixels.save(output := BytesIO(), "PNG")
    return output.getvalue()


def url(digest: str) -> str:
    """The local address of a picture; empty for none. Anyone who knows it can fetch it."""
    return reverse("picture", args=[digest]) if digest else ""


@require_safe
def serve(request: HttpRequest, digest: str) -> HttpResponse:
    if (picture := Picture.objects.filter(digest=digest).first()) is None:
        raise Http404
    headers = {"Cache-Control": "public, max-age=31536000, immutable", "X-Content-Type-Options": "nosniff"}
    return HttpResponse(bytes(picture.png), content_type="image/png", headers=headers)


class PictureInput(forms.ClearableFileInput):
    template_name = "picture_input.html"

    def is_initial(self, value: Any) -> bool:
        return bool(value) and isinstance(value, str)


class PictureUpload(forms.FileField):
    """Its initial and cleaned values are digests. The form needs `enctype="multipart/form-data"`."""

    widget = PictureInput(attrs={"accept": "image/png,image/jpeg,image/gif,image/webp"})

    def clean(self, data: Any, initial: Any = None) -> str:
        upload = super().clean(data, initial)
        if not upload or isinstance(upload, str):
            return upload or ""
        upload.seek(0)
        try:
            return store(upload.read(MOST_BYTES + 1))
        except Invalid as error:
            raise forms.ValidationError(error.message) from None


class PictureField(models.CharField[str, str]):
    """The digest of a stored picture, or nothing. A model form shows it as an upload."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **{"max_length": 64, "blank": True, **kwargs})

    def validate(self, value: Any, model_instance: Any) -> None:
        super().validate(value, model_instance)
        if value and not Picture.objects.filter(digest=value).exists():
            raise forms.ValidationError(_("There is no such picture. Upload it again."))

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field:
        label = str(self.verbose_name)
        return PictureUpload(label=label[:1].upper() + label[1:], help_text=self.help_text, required=False)


@jobs.every(minutes=360)
def prune_pictures() -> None:
    unused = Picture.objects.filter(stored_at__lt=timezone.now() - timedelta(days=1))
    for model in apps.get_models():
        for column in model._meta.fields:
            if isinstance(column, PictureField):
                unused = unused.exclude(digest__in=model._base_manager.values(column.name))
    jobs.prune(unused)
