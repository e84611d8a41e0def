"""Reads settings from the environment. Every mistake is one line that names the variable."""

import ipaddress
import os
import tempfile
import warnings
import zoneinfo
from collections.abc import Callable, Collection
from email.utils import parseaddr
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
import tzlocal
from cryptography.fernet import Fernet
from django.core.exceptions import ImproperlyConfigured
from redis.connection import parse_url

Network = ipaddress.IPv4Network | ipaddress.IPv6Network


def text(name: str, default: str = "") -> str:
    return os.environ.get(name, "").strip() or default


def items(name: str, default: str = "") -> list[str]:
    return [item.strip() for item in text(name, default).split(",") if item.strip()]


def number(name: str, default: int, *, least: int = 0) -> int:
    value = text(name, str(default))
    if not (value.isascii() and value.isdigit() and least <= int(value[:10]) < 10**9):
        raise ImproperlyConfigured(f"{name} must be a whole number, {least} or more, not {value!r}.")
    return int(value)


def choice(name: str, default: str, allowed: Collection[str]) -> str:
    value = text(name, default)
    if value not in allowed:
        raise ImproperlyConfigured(f"{name} must be one of {', '.join(allowed)}, not {value!r}.")
    return value


def flag(name: str) -> bool:
    return choice(name, "0", ("0", "1", "false", "true")) in ("1", "true")


def subset(name: str, allowed: Collection[str]) -> list[str]:
    """All of `allowed` when unset; none of it when empty or `none`."""
    chosen = [item for item in items(name) if item != "none"] if name in os.environ else list(allowed)
    if unknown := [item for item in chosen if item not in allowed]:
        raise ImproperlyConfigured(f"{name} takes any of {','.join(allowed)}, not {unknown[0]!r}.")
    return chosen


def networks(name: str, default: str = "") -> list[Network]:
    try:
        return [ipaddress.ip_network(item, strict=False) for item in items(name, default) if item != "none"]
    except ValueError as error:
        raise ImproperlyConfigured(f"{name} must list addresses or networks such as 10.0.0.0/8: {error}.") from None


def time_zone(name: str) -> str:
    if not (value := text(name)):
        try:
            with warnings.catch_warnings(action="ignore"):
                return zoneinfo.ZoneInfo(tzlocal.get_localzone_name() or "UTC").key
        except (KeyError, ValueError, OSError):
            return "UTC"
    try:
        return zoneinfo.ZoneInfo(value).key
    except (KeyError, ValueError, OSError):
        raise ImproperlyConfigured(f"{name} must be a time zone such as Asia/Shanghai, not {value!r}.") from None


def origin(name: str) -> str:
    value = text(name).rstrip("/")
    try:
        url = urlsplit(value)
        sound = url.scheme in ("http", "https") and url.hostname and url.port != 0 and url.username is None
        if not value or (sound and not (url.path or url.query or url.fragment)):
            return value
    except ValueError:
        pass
    raise ImproperlyConfigured(f"{name} must be an address with no path, such as https://id.example.com.")


def data_dir(name: str, default: Path) -> Path:
    path = Path(text(name, str(default))).expanduser().absolute()
    try:
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
        if path.stat().st_mode & 0o077 and not path.stat().st_mode & 0o1000:  # A sticky folder is everyone's.
            path.chmod(0o700)
    except OSError as error:
        raise ImproperlyConfigured(f"{name}: cannot use the folder {path}: {error.strerror}.") from None
    return path


def secret(name: str, file: Path, generate: Callable[[], str]) -> str:
    """The variable, else the file, which is generated once even when several processes start together."""
    if value := text(name):
        return value
    try:
        if not file.exists():
            with tempfile.NamedTemporaryFile("w", dir=file.parent) as draft:
                draft.write(generate() + "\n")
                draft.flush()
                os.fsync(draft.fileno())
                os.link(draft.name, file)
    except FileExistsError:
        pass
    except OSError as error:
        raise ImproperlyConfigured(f"{name} is unset and {file} cannot be written: {error.strerror}.") from None
    try:
        value = file.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(f"{name} is unset and {file} cannot be read: {error.strerror}.") from None
    if not value:
        raise ImproperlyConfigured(f"{name} is unset and {file} is empty.")
    return value


def encryption_keys(name: str, file: Path) -> list[str]:
    keys = secret(name, file, lambda: Fernet.generate_key().decode()).replace(",", " ").split()
    keys = [key.replace("+", "-").replace("/", "_") for key in keys]  # As `openssl rand -base64 32` writes one.
    try:
        for key in keys or [""]:
            Fernet(key)
    except ValueError:
        raise ImproperlyConfigured(
            f"{name} must list Fernet keys (32 bytes in URL-safe Base64), newest first."
        ) from None
    return keys


def database(name: str, sqlite_file: Path) -> dict[str, Any]:
    url = text(name)
    config: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": str(sqlite_file)}
    if url:
        try:
            known = url.partition("://")[0] in ("postgres", "postgresql", "sqlite")
            config = environ.Env.db_url_config(url) if known else {}
        except ValueError:
            config = {}
        if not config.get("NAME"):
            raise ImproperlyConfigured(f"{name} must look like postgres://user:password@host:5432/name.")
    if "sqlite" in config["ENGINE"]:
        # IMMEDIATE makes writers queue at BEGIN; a deferred one fails at once when it cannot upgrade its lock.
        options = {"transaction_mode": "IMMEDIATE", "timeout": 30, "init_command": "PRAGMA journal_mode=WAL"}
    else:
        # A server that vanishes without a word, as in a failover, is given up within seconds and not minutes.
        options = {"connect_timeout": 5, "keepalives_idle": 5, "keepalives_interval": 2, "tcp_user_timeout": 15_000}
    return config | {
        "OPTIONS": options | config.get("OPTIONS", {}),
        "CONN_MAX_AGE": None,
        "CONN_HEALTH_CHECKS": True,
        "DISABLE_SERVER_SIDE_CURSORS": True,  # PgBouncer's transaction mode cannot carry them.
    }


def redis_url(name: str) -> str:
    try:
        if url := text(name):
            parse_url(url)
    except ValueError:
        raise ImproperlyConfigured(f"{name} must look like redis://host:6379/0.") from None
    return url


def email(name: str) -> dict[str, Any]:
    """Django's `EMAIL_*` settings."""
    if not (url := text(name)):
        return {}
    scheme, _separator, rest = url.partition("://")
    if scheme == "file" and rest.startswith("/"):
        return {"EMAIL_BACKEND": "django.core.mail.backends.filebased.EmailBackend", "EMAIL_FILE_PATH": rest}
    ports = {"smtp": 25, "smtp+tls": 587, "smtp+ssl": 465}
    try:
        config = environ.Env.email_url_config(url) if scheme in ports else {}
    except ValueError:
        config = {}
    if not config.get("EMAIL_HOST"):
        raise ImproperlyConfigured(f"{name} must look like smtp+tls://user:password@host:587, or file:///folder.")
    return config | {"EMAIL_PORT": config["EMAIL_PORT"] or ports[scheme]}


def sender(name: str, *, needed: bool) -> str:
    value = text(name)
    if (value or needed) and not (value.isprintable() and "@" in parseaddr(value)[1]):
        raise ImproperlyConfigured(f"{name} must be the sender's address, such as Hufu <id@example.com>.")
    return value or "hufu@localhost"
