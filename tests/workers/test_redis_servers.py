"""Servers and URLs of every kind either work for all roles, or are refused with the cause."""

from contextlib import closing
from urllib.parse import quote

import pytest

from lotwise_api.serving import running
from lotwise_api.serving.errors import CannotStart
from lotwise_workers.execution.broker import celery_app
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store
from lotwise_workers.store.errors import StoreUnavailable
from tests import certificates
from tests.processes import RedisServer, free_port
from tests.workloads import SMALL_COST, small

pytestmark = pytest.mark.skipif(not RedisServer.installed, reason="needs redis-server")


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    """One server on a plain port, a TLS port and a socket. `fill` puts those into a URL."""
    folder, secure = tmp_path_factory.mktemp("redis"), free_port()
    made, socket = certificates.issue(folder), folder / "a b.sock"
    options = {"tls_port": secure, "tls_cert_file": made.certificate, "tls_key_file": made.key}
    with closing(RedisServer(folder, tls_auth_clients="no", unixsocket=socket, **options)) as redis:
        places = {"plain": f"127.0.0.1:{redis.port}", "tls": secure, "socket": quote(str(socket))}
        places |= {"password": quote(redis.password, safe=""), "ca": made.authority}
        redis.fill = lambda url: url.format(**places)
        yield redis


def settings_of(url):
    return Settings.from_env({"LOTWISE_REDIS_URL": url})


def refusal_at_start(url):
    with pytest.raises(CannotStart) as refusal, running(settings_of(url), print, ["scheduler"]):
        pass
    return str(refusal.value)


def user_with(redis, *rules):
    redis.call("ACL", "SETUSER", "planner", "reset", "on", ">secret", *rules)
    return redis.fill("redis://planner:secret@{plain}/4")


@pytest.mark.parametrize(
    "url",
    [
        "redis://:{password}@{plain}/3/",
        "redis://{plain}/3?password={password}",
        "redis://default@{plain}/1?password={password}&db=3",
        "redis://:{password}@{plain}/3?password=overruled&decode_responses=1&protocol=3",
        "unix://{socket}?db=3&password={password}",
        "rediss://:{password}@localhost:{tls}/3?ssl_ca_certs={ca}",
        "rediss://:{password}@127.0.0.1:{tls}/3?ssl_ca_certs={ca}&ssl_check_hostname=0",
        "rediss://:{password}@127.0.0.1:{tls}/3?ssl_cert_reqs=none",
    ],
)
def test_the_store_and_celery_read_a_url_alike(redis, monkeypatch, url):
    certificates.check_strictly(monkeypatch)
    with closing(Store(settings_of(redis.fill(url)))) as store:
        store.upkeep.require_known_format()
        assert store.database.call("CLIENT INFO")["db"] == 3
        with celery_app(store).connection_for_read() as broker:
            broker.ensure_connection(max_retries=0)
            assert broker.default_channel.client.client_info()["db"] == 3


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("rediss://:{password}@localhost:{tls}", "not trusted: unable to get local issuer"),
        ("rediss://:{password}@localhost:{tls}", "?ssl_ca_certs=FILE"),
        ("rediss://:{password}@127.0.0.1:{tls}?ssl_ca_certs={ca}", "not valid for '127.0.0.1'"),
        (
            "rediss://:{password}@localhost:{tls}?ssl_ca_certs={ca}"
            "&ssl_include_verify_flags=VERIFY_X509_STRICT",
            "certificate is not trusted",
        ),
        ("redis://:{password}@{plain}/99", "no database of the number"),
    ],
)
def test_a_wrong_certificate_or_database_is_named_at_start(redis, url, cause):
    refusal = refusal_at_start(redis.fill(url))
    assert cause in refusal and redis.password[5:-2] not in refusal


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("~* +@all -xadd -brpop", "denies BRPOP, XADD on"),
        ("~* +@all -@scripting", "'eval'"),
        ("~other:* +@all", "and more on Lotwise's keys"),
    ],
)
def test_a_narrow_acl_is_named_before_any_script_breaks_off(redis, rules, cause):
    refusal = refusal_at_start(user_with(redis, *rules.split()))
    assert cause in refusal and "~lotwise:*" in refusal


def test_the_service_runs_without_info(redis, start_service):
    service = start_service(redis_url=user_with(redis, "~lotwise:*", "+@all", "-@dangerous") + "/")
    assert service.finished(service.submit(small())["id"])["progress"]["cost"] == SMALL_COST
    assert service.request("GET", "/readyz").status == 200
    assert b"lotwise_store_up 1" in service.request("GET", "/metrics").data
    assert "Redis withholds INFO" in service.log()


@pytest.mark.parametrize("database", ["/0", "/2"])
def test_a_cluster_is_named_at_start(tmp_path, database):
    with closing(RedisServer(tmp_path, cluster_enabled="yes", cluster_port=free_port())) as node:
        node.call("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
        assert "Redis Cluster" in refusal_at_start(node.url.removesuffix("/2") + database)


@pytest.mark.parametrize(("stale", "cause"), [("no", "lost its primary"), ("yes", "cannot write")])
def test_a_replica_is_an_outage_that_ends_with_its_promotion(tmp_path, stale, cause):
    with (
        closing(RedisServer(tmp_path, replica_serve_stale_data=stale)) as replica,
        closing(Store(settings_of(replica.url))) as store,
    ):
        replica.call("REPLICAOF", "127.0.0.1", free_port())
        with pytest.raises(StoreUnavailable, match=cause):
            store.jobs.list()
            store.jobs.submit(small())
        replica.call("REPLICAOF", "NO", "ONE")
        assert store.jobs.submit(small())[0].state == "queued"
