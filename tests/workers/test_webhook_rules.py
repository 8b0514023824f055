"""The address rules, as pure functions. No test here makes a connection or a look-up."""

from datetime import UTC, datetime
from ipaddress import ip_address

import pytest

from lotwise_workers.settings import Settings
from lotwise_workers.store.webhook import new_secret
from lotwise_workers.webhooks import retries, rules
from lotwise_workers.webhooks.posting import Answer

LOCAL = Settings()
PLANT = Settings(host="0.0.0.0", webhook_allow=("10.20.0.0/16", "erp.plant.test", "*.mes.test"))
OPEN = Settings(host="0.0.0.0", webhook_allow=("0.0.0.0/0", "::/0"))
CLOSED = Settings(host="0.0.0.0", webhook_allow_public=False)
BEHIND_PROXY = Settings(public_url="https://lotwise.plant.test")
NOW = datetime(2030, 1, 1, tzinfo=UTC)


@pytest.mark.parametrize(
    ("settings", "host"),
    [
        *[(LOCAL, host) for host in ("127.0.0.1:9", "localhost", "[::1]", "example.org")],
        *[(PLANT, host) for host in ("10.20.3.4", "[::ffff:10.20.3.4]", "ERP.plant.test.")],
        (PLANT, "93.184.216.34"),
        (OPEN, "[fd12::1]"),
    ],
)
def test_allowed_urls(settings, host):
    assert rules.check_url(f"http://{host}/hook?a=b", settings).path == "/hook?a=b"


@pytest.mark.parametrize(
    ("settings", "hosts", "reason"),
    [
        (OPEN, "127.0.0.1 localhost 127.1 2130706433 0x7f.1 [::1] [::ffff:7f00:1]", "loopback"),
        (BEHIND_PROXY, "127.0.0.1", "loopback"),
        (OPEN, "169.254.169.254 [fe80::1] [::ffff:a9fe:a9fe] [64:ff9b::a9fe:a9fe]", "never"),
        (LOCAL, "169.254.1.1 [2002:a9fe:a9fe::] [fd00:ec2::254] 100.100.100.200", "never"),
        (OPEN, "0.0.0.0 [::] 224.0.0.1 255.255.255.255", "one machine"),
        (PLANT, "10.21.0.1 192.168.1.1 172.16.0.1 100.64.0.1 [fd12::1]", "LOTWISE_WEBHOOK_ALLOW"),
        (CLOSED, "93.184.216.34 example.org", "LOTWISE_WEBHOOK_ALLOW"),
    ],
)
def test_refused_hosts(settings, hosts, reason):
    for host in hosts.split():
        with pytest.raises(rules.Refused, match=reason):
            rules.check_url(f"https://{host}/", settings)


@pytest.mark.parametrize(
    "url",
    ["", "ftp://a/", "http://", "http://a:0", "http://a:x", "http://a/\r\nX: y", "http://a\\@b/"],
)
def test_malformed_urls_are_refused(url):
    with pytest.raises(rules.Refused):
        rules.parse_url(url)


def allowed(host, *found):
    addresses = list(map(ip_address, found))
    return list(map(str, rules.allowed_addresses(host, addresses, PLANT, loopback=False)))


def test_a_name_is_judged_by_the_addresses_it_resolves_to():
    assert allowed("a.test", "127.0.0.1", "10.9.9.9", "10.20.0.1") == ["10.20.0.1"]
    assert allowed("line1.mes.test", "10.9.9.9") == ["10.9.9.9"]
    for host, address in [("evilmes.test", "10.9.9.9"), ("erp.plant.test", "169.254.0.1")]:
        with pytest.raises(rules.Refused, match=address):
            allowed(host, address)


def test_a_secret_is_base64_and_long_enough():
    assert len(rules.check_secret(new_secret())) == 32
    for secret in ("", "whsec_c2hvcnQ=", "not base64, however long it may be"):
        with pytest.raises(rules.Refused, match="openssl"):
            rules.check_secret(secret)


def test_retries_back_off_with_jitter_for_over_a_day():
    pauses = LOCAL.webhook_retry_seconds

    def schedule():
        return [retries.verdict(Answer(status=500), n, pauses, NOW) for n in range(len(pauses) + 1)]

    *waits, last = schedule()
    assert (last, sum(waits) > 86_400, waits[0] < 10) == ("failed", True, True)
    assert schedule() != schedule()


@pytest.mark.parametrize(
    ("header", "seconds"),
    [
        ("120", 120),
        ("Tue, 01 Jan 2030 00:02:00 GMT", 120),
        ("9" * 400, 86_400),
        *[(text, 0) for text in (None, "soon", "-5", "nan", "²", "Mon, 01 Jan 2001 00:00:00 GMT")],
    ],
)
def test_retry_after(header, seconds):
    assert retries.verdict(Answer(status=429, retry_after=header), 0, [0], NOW) == seconds
