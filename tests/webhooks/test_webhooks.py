"""Events, from their commit through SQS to a receiver."""

import json

import pytest
import time_machine
from standardwebhooks import Webhook, WebhookVerificationError

from tests.support.clients import at_once, eventually, expect
from toolbooth import clock
from toolbooth.settings import settings
from toolbooth.storage import aws
from toolbooth_cli.local import template, workers


@pytest.fixture(autouse=True)
def quick_retries(configure):
    configure(webhook_retry_seconds="1,1,1", webhook_timeout_seconds=1)


def settled(user, webhook, status, count=1):
    """The webhook's deliveries, once that many have this status."""

    def probe():
        deliveries = user.every(f"{webhook}/deliveries", "deliveries")
        return [each["status"] for each in deliveries] == [status] * count and deliveries

    return eventually(probe, seconds=60)


def dead_letters():
    options = {"MaxNumberOfMessages": 10, "VisibilityTimeout": 0}
    reply = aws.call("sqs", "receive_message", QueueUrl=settings().dead_letter_queue, **options)
    return [message["Body"] for message in reply.get("Messages", [])]


def test_standardwebhooks_verifies_a_finished_jobs_event(buyer, tool, provider, receiver):
    webhook, secret = buyer.subscribe(receiver, "job.finished")
    provider.answers(400, {"error": "No ₹ here"})
    job_id = expect(buyer.agent.post(tool, {}), 422)["job_id"]

    [delivery] = settled(buyer, webhook, "delivered")

    [received] = receiver.received
    event = Webhook(secret).verify(received.body, dict(received.headers))
    assert (event["type"], event, delivery["id"]) == (
        "job.finished",
        delivery["body"],
        received.headers["webhook-id"],
    )
    assert event["data"].items() >= {"job_id": job_id, "error": "No ₹ here", "charged_usd": "0.001"}.items()
    with pytest.raises(WebhookVerificationError):
        Webhook(secret).verify(received.body + b" ", dict(received.headers))
    assert secret not in buyer.get("/api/webhooks").text


def test_each_webhook_hears_only_its_own_events(buyer, tool, receiver):
    pauses, _ = buyer.subscribe(receiver, "agent.paused")
    requests, _ = buyer.subscribe(receiver, "approval.requested")
    expect(buyer.agent.post(tool, {}), 200)
    buyer.limit(approval_above_usd="0")
    approval_ids = {expect(buyer.agent.post(tool, {}), 403)["approval_id"] for _ in range(2)}
    for _ in range(2):
        expect(buyer.post(f"/api/agents/{buyer.agent_id}/pause"), 200)

    assert settled(buyer, pauses, "delivered")[0]["body"]["data"]["agent_id"] == buyer.agent_id
    assert {settled(buyer, requests, "delivered")[0]["body"]["data"]["approval_id"]} == approval_ids
    assert len(receiver.received) == 2


def test_racing_calls_announce_each_threshold_once(buyer, tool, receiver):
    webhook, _ = buyer.subscribe(receiver, "budget.threshold")
    buyer.limit(caps_usd={"month": "0.10"})

    at_once(30, lambda _: buyer.agent.post(tool, {}))

    events = [each["body"]["data"] for each in settled(buyer, webhook, "delivered", count=2)]
    assert sorted((event["percent"], event["cap"], event["spent_usd"]) for event in events) == [
        (80, "month", "0.08"),
        (100, "month", "0.10"),
    ]


def test_one_call_that_overruns_a_cap_announces_each_threshold_once(seller, provider, receiver):
    gpt, chat = seller.connect(provider, "openai"), {"model": "gpt-4o", "max_tokens": 100}
    webhook, _ = seller.subscribe(receiver, "budget.threshold")
    seller.limit(caps_usd={"day": "1"})
    provider.answers(200, {"usage": {"prompt_tokens": 500_000, "completion_tokens": 0}})

    for status in (200, 402):
        assert gpt.post("/v1/chat/completions", chat).status_code == status
        events = [each["body"]["data"] for each in seller.every(f"{webhook}/deliveries", "deliveries")]
        assert sorted((each["percent"], each["spent_usd"]) for each in events) == [
            (80, "1.25"),
            (100, "1.25"),
        ]


def test_refusal_does_not_announce_another_calls_bound(seller, provider, receiver):
    gpt, chat = seller.connect(provider, "openai"), {"model": "gpt-4o", "max_tokens": 8500}
    webhook, _ = seller.subscribe(receiver, "budget.threshold")
    seller.limit(caps_usd={"day": "0.10"})
    used = {"usage": {"prompt_tokens": 1, "completion_tokens": 1}}
    provider.script = lambda _: (200, {"second": gpt.post("/v1/chat/completions", chat).status_code, **used})

    assert gpt.post("/v1/chat/completions", chat).json()["second"] == 402

    assert seller.every(f"{webhook}/deliveries", "deliveries") == []


def test_receiver_that_fails_three_times_gets_the_fourth_attempt_with_the_same_id(buyer, tool, receiver):
    webhook, secret = buyer.subscribe(receiver, "job.finished")
    answers = iter([(500, {}), (302, b"", {"Location": "/"}), (429, {}), (204, b"")])
    receiver.script = lambda _: next(answers)
    expect(buyer.agent.post(tool, {}), 200)

    [delivery] = settled(buyer, webhook, "delivered")

    assert [attempt["status_code"] for attempt in delivery["attempts"]] == [500, 302, 429, 204]
    assert [received.headers["webhook-id"] for received in receiver.received] == [delivery["id"]] * 4
    assert [Webhook(secret).verify(each.body, dict(each.headers)) for each in receiver.received] == [
        delivery["body"]
    ] * 4


def test_receiver_that_never_answers_ends_in_the_dead_letter_queue_and_can_be_replayed(buyer, tool, receiver):
    webhook, _ = buyer.subscribe(receiver, "job.finished")
    receiver.hangs()
    expect(buyer.agent.post(tool, {}), 200)

    [delivery] = settled(buyer, webhook, "dead")

    assert [attempt["error"] for attempt in delivery["attempts"]] == [
        "The receiver did not answer in time."
    ] * 4
    assert delivery["id"] in dead_letters()
    receiver.answers(200, {})
    expect(buyer.post(f"{webhook}/deliveries/{delivery['id']}/replay"), 202)
    assert len(settled(buyer, webhook, "delivered")[0]["attempts"]) == 5
    assert receiver.received[-1].headers["webhook-id"] == delivery["id"]


def test_410_stops_the_retries(buyer, tool, receiver):
    webhook, _ = buyer.subscribe(receiver, "job.finished")
    receiver.answers(410, {})
    expect(buyer.agent.post(tool, {}), 200)

    [delivery] = settled(buyer, webhook, "stopped")

    assert (len(receiver.received), delivery["id"] in dead_letters()) == (1, False)


@pytest.fixture
def unqueued(buyer, tool, receiver, monkeypatch):
    """A delivery whose process died between its commit and its message."""
    webhook, _ = buyer.subscribe(receiver, "job.finished")
    with monkeypatch.context() as crash:
        crash.setattr("toolbooth.storage.queues.send", lambda *_: None)
        expect(buyer.agent.post(tool, {}), 200)
    return webhook, settled(buyer, webhook, "pending")[0]["id"]


def deliver(delivery_id):
    record = {"messageId": "m", "receiptHandle": "r", "body": delivery_id}
    return workers.invoke("functions.workers.deliver.handler", {"Records": [record]})["batchItemFailures"]


def test_crash_between_the_commit_and_the_send_loses_nothing(buyer, receiver, unqueued, sweep, later):
    with later(61):
        sweep()
        settled(buyer, unqueued[0], "delivered")
    assert json.loads(receiver.received[0].body)["type"] == "job.finished"


def test_copies_of_one_message_make_one_attempt(receiver, unqueued, monkeypatch):
    monkeypatch.setattr("toolbooth.storage.queues.hide", lambda *_: None)
    at_once(6, lambda _: deliver(unqueued[1]))
    assert (len(receiver.received), deliver(unqueued[1])) == (1, [])


def test_default_retries_back_off_from_five_seconds_to_ten_hours(receiver, unqueued, configure, monkeypatch):
    configure(webhook_retry_seconds=template.read()["Parameters"]["WebhookRetrySeconds"]["Default"])
    receiver.answers(503, {})
    pauses = []
    monkeypatch.setattr("toolbooth.storage.queues.hide", lambda *arguments: pauses.append(arguments[-1]))
    with time_machine.travel(clock.now_ms() / 1000 + 1, tick=False) as traveller:
        while deliver(unqueued[1]):
            traveller.shift(pauses[-1] + 0.01)
    assert (pauses, len(receiver.received)) == ([5, 300, 1800, 7200, 18000, 36000, 36000], 8)


def test_deleted_webhook_hears_no_more(buyer, tool, receiver, unqueued):
    expect(buyer.delete(unqueued[0]), 200)
    expect(buyer.agent.post(tool, {}), 200)
    assert (deliver(unqueued[1]), receiver.received, buyer.every("/api/webhooks", "webhooks")) == ([], [], [])


@pytest.mark.parametrize(
    ("form", "field"),
    [
        ({"url": "https://192.168.0.1/"}, "url"),
        ({"events": ["job.done"]}, "events.0"),
        ({"events": []}, "events"),
    ],
)
def test_bad_webhook_names_its_field(buyer, receiver, form, field):
    assert expect(buyer.post("/api/webhooks", {"url": receiver.url, **form}), 400)["field"] == field


def test_webhooks_are_bounded(buyer, receiver):
    replies = at_once(12, lambda _: buyer.post("/api/webhooks", {"url": receiver.url}))
    assert sorted(reply.status_code for reply in replies) == [201] * 10 + [409] * 2
