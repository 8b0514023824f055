"""One attempt at a delivery: sign it, post it, and store what came of it."""

import base64
import logging
import time
from datetime import UTC, datetime

from standardwebhooks import Webhook

from lotwise_workers.hosts import Address
from lotwise_workers.outages import patiently
from lotwise_workers.settings import Settings
from lotwise_workers.store import Store
from lotwise_workers.store.deliveries import Parcel
from lotwise_workers.store.encoding import to_json
from lotwise_workers.webhooks import retries, rules
from lotwise_workers.webhooks.posting import Answer, Post

log = logging.getLogger(__name__)


def _headers(parcel: Parcel, target: rules.Target, body: bytes) -> dict[str, str]:
    now = datetime.now(UTC).replace(microsecond=0)
    signers = [Webhook(rules.check_secret(secret)) for secret in parcel.secrets]
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "Lotwise",
        "webhook-id": parcel.delivery.id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(each.sign(parcel.delivery.id, now, body) for each in signers),
    }
    if target.credentials:
        headers["Authorization"] = "Basic " + base64.b64encode(target.credentials.encode()).decode()
    return headers


def _post(parcel: Parcel, settings: Settings) -> Answer:
    base_url = settings.public_url or parcel.api_url or settings.base_url
    body = to_json(parcel.event.payload(base_url)).encode()
    try:
        target = rules.parse_url(parcel.url)
        headers = _headers(parcel, target, body)
    except rules.Refused as refusal:
        return Answer(error=f"Not sent: {refusal}")

    def choose(found: list[Address]) -> list[Address]:
        return rules.allowed_addresses(target.host, found, settings, loopback=parcel.loopback)

    return Post(target, choose, settings.webhook_timeout_seconds).send(headers, body)


def _error(answer: Answer) -> str | None:
    if answer.status is None:
        return answer.error
    if 200 <= answer.status < 300:
        return None
    remark = " Redirects are not followed." if 300 <= answer.status < 400 else ""
    return f"The receiver answered {answer.status}.{remark}"


def deliver(store: Store, parcel: Parcel) -> None:
    began, delivery, settings = time.monotonic(), parcel.delivery, store.settings
    answer = _post(parcel, settings)
    seconds, error = round(time.monotonic() - began, 3), _error(answer)
    pauses = settings.webhook_retry_seconds
    verdict = retries.verdict(answer, parcel.failures, pauses, datetime.now(UTC))
    attempt = {"status": answer.status, "seconds": seconds, "error": error}
    patiently(lambda: store.outbox.settle(parcel, verdict, attempt))
    # The URL stays out of the log, since some receivers take a token in the path.
    facts = {"job_id": delivery.job_id, "delivery_id": delivery.id, "event": delivery.type}
    if error is None:
        log.info("Webhook delivered", extra=facts)
    else:
        then = "Giving up." if isinstance(verdict, str) else f"Next attempt in {verdict:.0f} s."
        log.warning("Webhook not delivered. %s %s", error, then, extra=facts)
