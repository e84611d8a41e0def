"""Rewrites both requirements files from pyproject.toml and the versions installed in this environment."""

import tomllib
from importlib import metadata
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parent.parent


def closure(wanted: list[str]) -> set[str]:
    seen: set[tuple[str, str]] = set()
    queue = [Requirement(text) for text in wanted]
    while queue:
        requirement = queue.pop()
        name = canonicalize_name(requirement.name)
        for extra in {"", *requirement.extras} - {extra for known, extra in seen if known == name}:
            seen.add((name, extra))
            needed = map(Requirement, metadata.requires(name) or ())
            queue += [each for each in needed if not each.marker or each.marker.evaluate({"extra": extra})]
    return {f"{name}=={metadata.version(name)}" for name, _extra in seen}


project = tomllib.loads((ROOT / "pyproject.toml").read_text())
runtime = closure(project["project"]["dependencies"])
development = closure(project["dependency-groups"]["dev"]) - runtime
HEADER = "# Written by `make pin` from pyproject.toml."
(ROOT / "requirements.txt").write_text("\n".join([HEADER, *sorted(runtime), ""]))
(ROOT / "requirements-dev.txt").write_text("\n".join([HEADER, "-r requirements.txt", *sorted(development), ""]))
