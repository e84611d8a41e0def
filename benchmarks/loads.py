"""Requests with their right answers, and driving wrk over them."""

import json
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import requests

CONNECTIONS = 32
SAMPLE = 50
_DIGITS = 12  # As drive.lua writes {n}.


class WrongAnswer(Exception):
    pass


@dataclass(frozen=True)
class Case:
    """One `{n}` in the target, a header or the body becomes a number that never repeats."""

    method: str
    target: str
    headers: dict[str, str] = field(default_factory=dict)
    body: str = ""
    status: int = 200
    is_right: Callable[[requests.Response], bool] = lambda response: True

    def on_the_wire(self, host: str) -> str:
        headers = {"Host": host, **self.headers}
        if self.body:
            headers["Content-Length"] = str(len(self.body.replace("{n}", "0" * _DIGITS).encode()))
        lines = [f"{self.method} {self.target} HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items())]
        return "\r\n".join([*lines, "", self.body])


@dataclass(frozen=True)
class Figure:
    rate: float  # Requests a second.
    p50: float  # Milliseconds.
    p99: float


@dataclass
class Load:
    label: str
    url: str
    cases: Sequence[Case]
    # How often each case is sent before measuring, so that both workers have seen it.
    warming_passes: int = 0
    answered: int = 0

    def verify(self) -> None:
        """Read a sample of the answers in full. Under wrk only their statuses are counted."""
        with requests.Session() as client:
            client.trust_env = False
            for case in self.cases[:: len(self.cases) // SAMPLE + 1]:
                serial = f"{self.answered:0{_DIGITS}d}"
                response = client.request(
                    case.method,
                    self.url + case.target.replace("{n}", serial),
                    headers={name: value.replace("{n}", serial) for name, value in case.headers.items()},
                    data=case.body.replace("{n}", serial).encode(),
                    allow_redirects=False,
                    timeout=60,
                )
                self.answered += 1
                if response.status_code != case.status or not case.is_right(response):
                    raise WrongAnswer(f"{self.label}: {case.target} gave {response.status_code} {response.text[:300]}")

    def drive(self, seconds: int) -> Figure:
        with tempfile.NamedTemporaryFile("w", newline="", encoding="utf-8") as file:
            host = urlsplit(self.url).netloc
            file.writelines(f"{case.status}{case.on_the_wire(host)}\0" for case in self.cases)
            file.flush()
            script = str(Path(__file__).with_name("drive.lua"))
            command = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "--timeout=30s", "-s", script, self.url]
            printed = subprocess.check_output([*command, "--", file.name, str(self.answered)], text=True)  # noqa: S603
        result = json.loads(printed.splitlines()[-1])
        self.answered += result["requests"]
        expected, received = result["expected"], result["received"]
        # Those still in flight at the end were expected but not received. Nothing may be received unexpected.
        if result["errors"] or any(count > expected.get(status, 0) for status, count in received.items()):
            raise WrongAnswer(f"{self.label}: expected {expected}, received {received}, {result['errors']} failed")
        return Figure(result["requests"] * 1e6 / result["microseconds"], result["p50"] / 1000, result["p99"] / 1000)

    def warm(self) -> None:
        self.drive(1)
        while self.answered < self.warming_passes * len(self.cases):
            self.drive(1)
