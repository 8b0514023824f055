"""A plant's own authority serves on every Python, and an unknown one is named with its remedy."""

import ssl
from contextlib import closing

import pytest

from lotwise_api.client import Client, ServiceError
from lotwise_workers.webhooks import posting, rules
from tests import certificates
from tests.receiver import Receiver


def by_webhook(url):
    posting._tls.cache_clear()
    answer = posting.Post(rules.parse_url(url), lambda found: found, 30).send({}, b"{}")
    posting._tls.cache_clear()
    return answer.error or answer.status


def by_client(url):
    with Client(url) as client, pytest.raises(ServiceError) as refusal:
        client.request("POST", "/", {})
    return refusal.value.status or refusal.value.message


@pytest.mark.parametrize("call", [by_webhook, by_client])
def test_only_the_named_authority_is_trusted_and_only_for_its_names(tmp_path, monkeypatch, call):
    made, server = certificates.issue(tmp_path), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.load_cert_chain(made.certificate, made.key)
    certificates.check_strictly(monkeypatch)
    with closing(Receiver(server)) as receiver:
        receiver.usual_answer, url = 404, f"https://localhost:{receiver.port}"
        assert "not trusted" in call(url) and "SSL_CERT_FILE" in call(url)
        monkeypatch.setenv("SSL_CERT_FILE", made.authority)
        assert call(url) == 404
        assert "not valid for '127.0.0.1'" in call(receiver.url)
