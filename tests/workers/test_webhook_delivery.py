import base64
import shutil
import ssl
import subprocess
import threading
from contextlib import ExitStack, closing
from ipaddress import ip_address

import pytest
from standardwebhooks import WebhookVerificationError

from lotwise_workers.outages import repeat
from lotwise_workers.store.webhook import Webhook
from lotwise_workers.webhooks import posting
from lotwise_workers.webhooks.courier import Courier
from tests.receiver import Receiver
from tests.service import wait_for
from tests.workloads import small


@pytest.fixture
def sending(make_store):
    """Starts a courier with these settings, and returns its store."""

    def start(**changes):
        store, stop = make_store(**changes), threading.Event()
        courier = Courier(store)
        thread = threading.Thread(target=repeat, args=("Sending", courier.dispatch, 0.01, stop))
        thread.start()
        for step in (courier.finish, thread.join, stop.set):
            stack.callback(step)
        return store

    with ExitStack() as stack:
        yield start


def notify(store, receiver=None, url=None):
    """Cause one event, and return its job's id."""
    webhook = receiver and Webhook(url=url or receiver.url, secret=receiver.secret)
    return store.jobs.cancel(store.jobs.submit(small(), webhook=webhook)[0].id).id


def delivery(store, webhook_id, state):
    return wait_for(lambda: store.deliveries.list(webhook_id, state=state).items)[0]


def test_retries_keep_the_id_and_are_all_logged(sending, receiver):
    store = sending(public_url="http://localhost:9/lotwise")
    receiver.answers += [500, None, (302, {"Location": f"{receiver.url}/elsewhere"})]
    job_id = notify(store, receiver)
    log = delivery(store, job_id, "delivered")
    assert [attempt["status"] for attempt in log.attempts] == [500, None, 302, 204]
    assert "Redirects are not followed" in log.attempts[2]["error"]
    assert {(r.path, r.headers["webhook-id"]) for r in receiver.requests} == {("/hook", log.id)}
    (payload,) = receiver.wait("job.cancelled", job_id=job_id)
    assert payload["data"]["links"]["job"] == f"http://localhost:9/lotwise/v1/jobs/{job_id}"


def test_retry_after_puts_the_next_attempt_off(sending, receiver):
    store = sending()
    receiver.answers.append((503, {"Retry-After": "600"}))
    job_id = notify(store, receiver)
    log = wait_for(lambda: [d for d in store.deliveries.list(job_id).items if d.attempts])[0]
    assert 600 <= (log.next_attempt_at - log.created_at).total_seconds() < 700


def test_a_delivery_that_ran_out_of_retries_can_be_replayed(sending, receiver):
    store = sending(webhook_retry_seconds=(0.01,))
    receiver.answers += [500, 500, 500]
    job_id = notify(store, receiver)
    failed = delivery(store, job_id, "failed")
    store.deliveries.replay(failed.id)
    assert len(delivery(store, job_id, "delivered").attempts) == 4
    assert receiver.requests[-1].headers["webhook-id"] == failed.id
    assert store.upkeep.statistics().pending_deliveries == 0


def test_410_disables_a_subscription_until_a_replay(sending, receiver):
    store = sending()
    subscription, receiver.secret = store.subscriptions.create(receiver.url)
    receiver.answers.append(410)
    notify(store)
    gone = delivery(store, subscription.id, "failed")
    notify(store)
    assert store.subscriptions.get(subscription.id).disabled
    assert store.deliveries.list().items == [gone]
    store.deliveries.replay(gone.id)
    receiver.wait(job_id=notify(store))


def test_both_secrets_verify_during_a_rotation_and_the_new_one_after(sending, receiver):
    store = sending()
    subscription, first = store.subscriptions.create(receiver.url)
    _, receiver.secret = store.subscriptions.rotate_secret(subscription.id)
    receiver.wait(job_id=notify(store))
    assert receiver.requests.pop().verified(first)
    second = receiver.secret
    _, receiver.secret = store.subscriptions.rotate_secret(subscription.id, overlap_seconds=0)
    receiver.wait(job_id=notify(store))
    with pytest.raises(WebhookVerificationError):
        receiver.requests[0].verified(second)


def test_the_timeout_bounds_a_receiver_that_trickles(sending, receiver):
    def trickle(handler):
        handler.wfile.write(b"HTTP/1.1 200 OK\r\nX-Slow: ")
        while not receiver.closed.wait(0.05):
            handler.wfile.write(b"z")

    store = sending(webhook_timeout_seconds=0.5, webhook_retry_seconds=())
    receiver.answers.append(trickle)
    (attempt,) = delivery(store, notify(store, receiver), "failed").attempts
    assert (attempt["status"], attempt["error"]) == (None, "No answer within 0.5 s.")


def test_a_hanging_receiver_delays_no_other(sending, receiver):
    store = sending(webhook_timeout_seconds=300)
    with closing(Receiver()) as hanging:
        hanging.usual_answer = lambda handler: hanging.closed.wait() and 204
        for number in range(50):
            notify(store, hanging, f"{hanging.url}/{number}")
        wait_for(lambda: len(hanging.requests) >= 32)
        assert receiver.wait(job_id=notify(store, receiver), seconds=60)
        assert len(hanging.requests) == 32


def test_one_hanging_delivery_does_not_hold_up_its_receivers_next(sending, receiver):
    store = sending(webhook_timeout_seconds=300)
    released = threading.Event()
    receiver.answers.append(lambda handler: released.wait(100) and 204)
    notify(store, receiver)
    assert receiver.wait(job_id=notify(store, receiver), seconds=60)
    released.set()


def test_a_delivery_whose_sender_died_is_sent_again(store, sending, receiver):
    job_id = notify(store, receiver)
    lost = store.outbox.take(store.outbox.due_receivers()[0], lease_seconds=0.1)
    delivery(sending(), job_id, "delivered")
    store.outbox.settle(lost, "failed", {"status": 500})
    assert store.deliveries.get(lost.delivery.id).state == "delivered"


def test_it_connects_to_the_address_that_it_checked(sending, receiver, monkeypatch):
    looked_up = []

    def resolve(target):
        looked_up.append(target.host)
        return [ip_address("127.0.0.1")]

    monkeypatch.setattr(posting, "resolve", resolve)
    url = f"http://erp:p%40ss@erp.invalid:{receiver.port}/in?token=t"
    store = sending()
    log = delivery(store, notify(store, receiver, url), "delivered")
    (request,) = receiver.requests
    assert (looked_up, request.path) == (["erp.invalid"], "/in?token=t")
    assert request.headers["host"] == f"erp.invalid:{receiver.port}"
    assert base64.b64decode(request.headers["authorization"].split()[1]) == b"erp:p@ss"
    assert log.url == f"http://erp.invalid:{receiver.port}/in?…"


def test_a_name_that_leads_to_a_refused_address_is_not_called(sending, receiver):
    store = sending(host="0.0.0.0", webhook_retry_seconds=())
    job_id = notify(store, receiver, f"http://localhost:{receiver.port}/")
    assert "loopback" in delivery(store, job_id, "failed").attempts[0]["error"]
    assert receiver.requests == []


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_https_needs_a_trusted_certificate_for_the_name(sending, tmp_path, monkeypatch):
    request = "openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=localhost"
    command = [*request.split(), "-addext", "subjectAltName=DNS:localhost"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "cert", tmp_path / "key")
    store = sending(webhook_retry_seconds=())
    with closing(Receiver(tls)) as receiver:

        def error(url):
            job_id = notify(store, receiver, url)
            logged = wait_for(lambda: store.deliveries.list(job_id).items[0].attempts)
            return logged[0]["error"]

        named = f"https://localhost:{receiver.port}/"
        assert "not trusted" in error(named)
        trusting = ssl.create_default_context(cafile=tmp_path / "cert")
        monkeypatch.setattr(posting, "_tls", lambda: trusting)
        assert "mismatch" in error(receiver.url)
        assert error(named) is None
