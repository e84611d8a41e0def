"""Paths: reading one from a request target, and telling when a back end might take it for another."""

import re
import unicodedata
from urllib.parse import unquote

MAX_PATH = 8192
METHOD = re.compile(r"[A-Za-z][A-Za-z-]{0,19}")
PLACEHOLDER = re.compile(r"\{[^{}/]+\}")

_is_plain = re.compile(r"(?:/[\w~-][\w.~-]*+)*+/?", re.ASCII).fullmatch  # Most paths, at a fraction of the cost.
_DOT_SEGMENT = r"(?:\A|/)\s*\.[.\s]*(?:/|\Z)"
_AMBIGUOUS = re.compile(
    rf"""
    [\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffd]  # Control characters, and bytes that were not UTF-8.
    | [\\;?\#]                               # A slash to Windows; the end of the path to servlets and second parsers.
    | //                                     # Merged by some servers, and the start of a host to others.
    | %u?[0-9a-fA-F]{{2}}                    # An encoded slash, or something encoded twice.
    | {_DOT_SEGMENT}
    | \s(?:/|\Z)                             # Some routers trim each segment.
    """,
    re.VERBOSE,
)
_FOLDED_TRAVERSAL = re.compile(rf"\\|{_DOT_SEGMENT}")


def path_of(target: str) -> str:
    """The decoded path of a request target. What would hide an ambiguity is left in, for `is_ambiguous` to find."""
    path = target.partition("?")[0]
    if "#" in path:
        head, _mark, fragment = path.partition("#")
        if is_ambiguous(unquote(fragment)):  # Not every server cuts a fragment off before it resolves dots.
            return path
        path = head
    return unquote(path) if "%" in path and "%2f" not in path.lower() else path


def is_ambiguous(path: str) -> bool:
    """Whether servers disagree on what this decoded path names. No rule can then be trusted to cover it."""
    if len(path) > MAX_PATH:
        return True
    if _is_plain(path):
        return False
    if _AMBIGUOUS.search(path):
        return True
    return not path.isascii() and bool(_FOLDED_TRAVERSAL.search(unicodedata.normalize("NFKC", path)))


def is_placeholder(segment: str) -> bool:
    return bool(PLACEHOLDER.fullmatch(segment))


def is_template(pattern: str) -> bool:
    """Whether it has placeholders, each of them a whole segment."""
    braced = [segment for segment in pattern.split("/") if "{" in segment or "}" in segment]
    return bool(braced) and all(map(is_placeholder, braced))


def fits_template(pattern: str, path: str) -> bool:
    wanted, given = pattern.split("/"), path.split("/")
    return len(wanted) == len(given) and all(
        bool(segment) if is_placeholder(want) else segment == want for want, segment in zip(wanted, given, strict=True)
    )
