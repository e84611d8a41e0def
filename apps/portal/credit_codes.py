"""The unified social credit code of GB 32100-2015."""

import re

from django.utils.translation import gettext as _

from apps.core.errors import Invalid

ALPHABET = "0123456789ABCDEFGHJKLMNPQRTUWXY"
_SHAPE = re.compile(f"[{ALPHABET}]{{2}}[0-9]{{6}}[{ALPHABET}]{{10}}")


def check_digit(body: str) -> str:
    return ALPHABET[-sum(ALPHABET.index(character) * 3**place for place, character in enumerate(body)) % 31]


def verify(code: str) -> None:
    if not _SHAPE.fullmatch(code):
        raise Invalid.on("credit_code", _("Enter the 18 digits and letters from the business licence."))
    if code[-1] != check_digit(code[:-1]):
        raise Invalid.on("credit_code", _("The last character does not fit the others. Check for a typing mistake."))
