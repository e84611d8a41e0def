"""The guard is judged without connecting. Whatever does connect goes to a listener of the test's own."""

import ssl
from contextlib import suppress
from datetime import timedelta
from time import sleep

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from django.utils import timezone

from apps.core import outbound
from tests.support.listener import Handler, Listener

PUBLIC = ["93.184.215.14", "2606:2800:21f:cb07:6820:80da:af6b:8b2c", "::ffff:93.184.215.14", "64:ff9b::5db8:d70e"]
PRIVATE = [
    "127.0.0.1", "0.0.0.0", "10.0.0.1", "172.16.0.1", "192.168.0.1", "169.254.0.1", "100.64.0.1", "192.0.0.9",
    "198.18.0.1", "224.0.0.1", "255.255.255.255", "::", "::1", "fe80::1%eth0", "fc00::1", "fec0::1", "ff0e::1",
    "::ffff:10.0.0.1", "::10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::1", "2001::1",
]  # fmt: skip


def resolving_to(*addresses):
    return lambda host, port: list(addresses)


@pytest.mark.parametrize("address", PUBLIC)
def test_a_public_address_is_the_one_to_connect_to(address):
    assert outbound.destinations("https://hook.example/x", resolver=resolving_to(address)) == [(address, 443)]


@pytest.mark.parametrize("address", PRIVATE)
def test_one_private_address_among_a_names_answers_blocks_it_unless_allowed(address):
    resolver = resolving_to(PUBLIC[0], address)
    assert len(outbound.destinations("http://hook.example:81", resolver=resolver, private=True)) == 2
    with pytest.raises(outbound.Blocked):
        outbound.destinations("http://hook.example:81", resolver=resolver)


@pytest.mark.parametrize(
    "url", ["ftp://a.example", "http://", "http://me@a.example", "http://a.example:99999", "http://["]
)
def test_only_plain_web_addresses_pass(url):
    with pytest.raises(outbound.Blocked):
        outbound.destinations(url, private=True, resolver=resolving_to(PUBLIC[0]))


def test_the_call_goes_to_the_address_that_was_judged_and_follows_no_redirect():
    asked = []

    def resolver(host, port):
        asked.append(host)
        return ["127.0.0.1"]

    with Listener() as listener:
        url, listener.statuses = f"http://hook.invalid:{listener.port}/钩?a=1", [307]
        with pytest.raises(outbound.Blocked):
            outbound.post(url, b"news", {}, resolver=resolver)
        assert listener.calls == []
        assert outbound.post(url, b"news", {"X-Kind": "test"}, private=True, resolver=resolver).status == 307
    [call] = listener.calls
    assert (call.path, call.body, call.headers["X-Kind"]) == ("/%E9%92%A9?a=1", "news", "test")
    assert call.headers["Host"] == f"hook.invalid:{listener.port}" and asked == ["hook.invalid"] * 2


def test_a_peer_that_drips_its_answer_is_cut_off():
    class Dripping(Handler):
        def do_POST(self):
            with suppress(OSError):
                self.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
                for _ in range(2000):
                    self.wfile.write(b".")
                    sleep(0.01)

    with Listener(Dripping) as listener, pytest.raises(outbound.Unreachable):
        outbound.post(listener.url, b"", {}, private=True, timeout=0.2)


def test_the_certificate_must_be_for_the_name(tmp_path, monkeypatch):
    pem = tmp_path / "hook.pem"
    pem.write_bytes(self_signed("hook.invalid"))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    listener = Listener()
    listener.socket = context.wrap_socket(listener.socket, server_side=True)

    def call(host):
        return outbound.post(
            f"https://{host}:{listener.port}", b"", {}, private=True, resolver=resolving_to("127.0.0.1")
        )

    with listener:
        with pytest.raises(outbound.Unreachable, match="SSLCertVerificationError"):
            call("hook.invalid")
        monkeypatch.setattr(outbound, "_tls", lambda: ssl.create_default_context(cafile=pem))
        assert call("hook.invalid").status == 200
        with pytest.raises(outbound.Unreachable, match="SSLCertVerificationError"):
            call("other.invalid")


def self_signed(host):
    key, name, now = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string(f"CN={host}"),
        timezone.now(),
    )
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(days=1), now + timedelta(days=1))
    certificate = builder.add_extension(x509.SubjectAlternativeName([x509.DNSName(host)]), False).sign(key, SHA256())
    return certificate.public_bytes(Encoding.PEM) + key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
