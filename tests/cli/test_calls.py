"""Searching, calling and waiting."""

import json
import re
import socket
from decimal import Decimal

import pytest

from tests.support.commands import acting_as, toolbooth
from tests.support.spellings import SPACED

PAID_ONCE = (Decimal("0.99"), 0)


def test_input_reaches_the_tool_byte_for_byte_from_every_source(as_buyer, name, provider, tmp_path):
    file = tmp_path / "input.json"
    file.write_bytes(SPACED.encode())

    as_buyer("call", name, "--timeout", 30, SPACED).ok()
    as_buyer("call", name, f"@{file}").ok()
    as_buyer("call", name, "-", stdin=SPACED).ok()
    as_buyer("call", name, stdin=SPACED.encode("utf-16")).ok()

    assert [received.body for received in provider.received] == [SPACED.encode()] * 4


def test_the_output_is_alone_on_standard_output_with_its_numbers_exact(as_buyer, name):
    ran = as_buyer("call", name, '{"a": 1.10, "b": 123456789012345678901234567890}').ok()

    assert "".join(ran.out.split()) == '{"a":1.10,"b":123456789012345678901234567890}'
    assert re.fullmatch(r"Job [\w-]+ cost \$0\.01\.\n", ran.err)


def test_a_slug_alone_is_a_built_in_tool_that_search_finds(as_buyer):
    assert ["toolbooth/hash", "$0.001"] in [row[:2] for row in as_buyer("search", "sha256", "of text").rows()]
    assert as_buyer("search", "sha256", "--max-price", "0", "--min-success-rate", "1", "--json").status == 0
    assert as_buyer("call", "hash", '{"text": "", "algo": "md5"}').json()["hex"].startswith("d41d8cd9")


def test_it_waits_for_a_callback_with_no_progress_in_a_pipe(buyer, name, provider, meddler):
    provider.answers(202)
    result = {"status": "success", "output": "late"}
    meddler.at("GET /api/jobs/", lambda forward: (forward(), provider.received[0].call_back(result))[0])

    ran = acting_as(buyer, meddler.url)("call", name)

    assert (ran.json(), ran.err.count("\n"), "\r" in ran.err) == ("late", 1, False)
    assert [received.method for received in meddler.received] == ["POST", "GET", "GET"]


def test_no_wait_gives_a_job_to_list_show_and_wait_for(as_buyer, name, provider):
    provider.answers(202)
    job_id = as_buyer("call", name, "--no-wait").failed(7, "toolbooth jobs wait").out.strip()
    assert as_buyer("jobs", "show", job_id).fields()["Held"] == "$0.01"
    assert as_buyer("balance").fields()["Available"] == "$0.99"

    provider.received[0].call_back({"status": "failed", "error": "Out of ink."})

    as_buyer("jobs", "wait", job_id).failed(3, "Out of ink.")
    [[listed, _, *rest]] = as_buyer("jobs", "list").rows()
    assert [listed, *rest] == [job_id, "failed", "$0.00", name]


def test_a_lost_reply_is_retried_and_paid_once(buyer, name, provider, meddler):
    meddler.meddle = lambda _, forward: forward() if len(meddler.received) > 1 else (forward(), iter(()))[1]

    assert acting_as(buyer, meddler.url)("call", name, '{"n": 1}').json() == {"n": 1}

    assert (len(meddler.received), len(provider.received), buyer.money()) == (2, 1, PAID_ONCE)


def test_a_call_left_in_doubt_names_the_key_that_repeats_it_for_nothing(buyer, as_buyer, name, meddler):
    meddler.at("POST", lambda forward: (forward(), (504, b"<html>"))[1])

    ran = acting_as(buyer, meddler.url)("call", name, '{"n": 1}').failed(6, "It may have been charged")

    assert as_buyer("call", name, '{"n": 1}', *ran.err.split()[-2:]).json() == {"n": 1}
    assert buyer.money() == PAID_ONCE


def test_a_failed_job_is_not_retried_and_says_what_it_cost(as_buyer, name, provider):
    provider.answers(500)
    as_buyer("call", name).failed(3, "cost $0.00.")
    provider.answers(422, {"error": "No such city."})

    ran = as_buyer("call", name, "--json").failed(3, "No such city.")

    assert (json.loads(ran.out)["credits_used"], len(provider.received)) == (10, 2)


def test_each_refusal_has_its_exit_status_and_moves_no_money(buyer, as_buyer, as_seller, name, tmp_path):
    as_buyer("call", name, "{oops").failed(1, "not valid JSON")
    as_buyer("call", name, "[]").failed(1, f"toolbooth tools show {name}")
    as_buyer("call", "no/such").failed(1, "There is no tool no/such")
    as_buyer("call", name, "").failed(2, "The input is empty")
    as_buyer("call", name, f"@{tmp_path}/none").failed(2, "No such file")
    as_buyer("call", "../admin").failed(2, "must be username/slug")
    as_buyer("jobs", "show", "..").failed(2, "only dots")
    toolbooth("call", name, "--url", buyer.url, "--key", "ap_wrong").failed(4, "toolbooth login")
    toolbooth("call", name, "--url", buyer.url, "--key", "ap_\u2026").failed(4, "Copy it again")
    as_buyer("call", name, "--max-price", "0.00999").failed(5, "toolbooth: ")
    poor = as_seller("call", name, "--json").failed(5, "toolbooth: ")

    assert (json.loads(poor.out)["code"], buyer.money()) == ("insufficient_funds", (1, 0))


def test_json_from_some_other_server_gets_a_plain_message(provider):
    provider.answers(200, {"hello": "world"})

    toolbooth("search", "--url", provider.url).failed(1, "the server is not Toolbooth")


def test_a_server_that_is_down_leaves_nothing_in_doubt():
    with socket.socket() as unlistening:
        unlistening.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unlistening.getsockname()[1]}"
        ran = toolbooth("call", "a/b", "--url", url, "--key", "ap_1")

    assert ran.failed(6, "refused").err.splitlines() == [
        f"toolbooth: {url} cannot be reached: Connection refused.",
        "If Toolbooth is not running, start it with `make run`.",
    ]


@pytest.mark.parametrize("tty", [True, False])
def test_other_peoples_control_characters_never_reach_the_terminal(buyer, as_buyer, seller, provider, tty):
    nasty = "a\x1b]0;title\x07\x9b2J\u202e\rb\nc\td\x7f"
    name = seller.list_tool(provider.url, name=nasty, description=nasty).removeprefix("/api/tools/")
    runs = [as_buyer("tools", "show", name, tty=tty), as_buyer("tools", "show", name, "--json", tty=tty)]
    runs.append(as_buyer("call", name, json.dumps({nasty: nasty}), tty=tty))
    provider.answers(400, {"error": nasty})
    runs.append(as_buyer("call", name, "{}", tty=tty))
    as_buyer("agents", "create", nasty).ok()
    runs.append(as_buyer("agents", "list", tty=tty))

    for ran in runs:
        shown = (ran.out + ran.err).replace("\r\x1b[K", "")
        assert "\\u001b]0;title" in shown
        assert not re.search("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]", shown)
    assert runs[2].json() == {nasty: nasty}
    assert len(runs[4].out.splitlines()) == 2 + tty


def test_json_stays_valid_where_the_terminal_is_not_utf_8(as_buyer, name):
    assert as_buyer("call", name, '{"a": "é🎉"}', encoding="ascii").json() == {"a": "é🎉"}
