"""The widget, in Chromium, on a page of another origin."""

import json
import threading
from decimal import Decimal

import pytest
from playwright.sync_api import expect as shown

from tests.support.aimock import says, uses
from tests.support.browser import browser_page
from tests.support.clients import eventually
from tests.support.providers import Provider
from tests.support.steps import ASK

MARKUP = '<img src=x onerror="document.title = 1"><b>bold</b>'


def serve(site, snippet):
    page = f'<!doctype html><meta name="viewport" content="width=device-width"><h1>Shop</h1>{snippet}'
    site.answers(200, page.encode(), {"Content-Type": "text/html"})


def test_visitor_on_a_phone_holds_a_streamed_conversation_by_keyboard(
    buyer, embed, bundle, site, tool, provider, aimock
):
    serve(site, embed("bundle", bundle, model=aimock.model, greeting=MARKUP)["snippet"])
    aimock.script(uses(tool), says(f"In stock: {MARKUP}"), says("You are welcome."))
    seen = threading.Event()
    provider.script = lambda _: (seen.wait(30), (200, {"note": MARKUP}))[1]

    with browser_page(site.url, buyer.url) as page:
        page.set_viewport_size({"width": 360, "height": 640})
        page.goto(site.url)
        chat, bubble = page.frame_locator("iframe"), page.get_by_role("button")
        shown(bubble).to_have_text("Chat")
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        shown(chat.get_by_label("Message")).to_be_focused()
        page.keyboard.type(f"Any kites? {MARKUP}\n")
        shown(
            chat.get_by_text(f"Using {tool.rpartition('/')[2]}")
        ).to_be_visible()  # Before the tool has answered.
        seen.set()
        shown(chat.get_by_text(f"In stock: {MARKUP}")).to_be_visible()
        shown(chat.get_by_role("log")).to_have_attribute("aria-busy", "false")
        page.keyboard.type("Thanks\n")
        shown(chat.get_by_text("You are welcome.")).to_be_visible()

        box = page.locator("iframe").bounding_box()
        assert (box["x"] >= 0, box["x"] + box["width"] <= 360, chat.locator("img, b").count()) == (
            True,
            True,
            0,
        )
        assert chat.locator("html").evaluate("root => root.scrollWidth <= root.clientWidth")
        page.keyboard.press("Escape")
        shown(bubble).to_be_focused()
        shown(page.locator("iframe")).to_be_hidden()

    assert (len(aimock.requests()[-1]["body"]["messages"]), buyer.money()) == (6, (Decimal("0.99"), 0))


def test_markdown_is_formatted_as_it_streams_and_loads_nothing(buyer, embed, bundle, site, provider, aimock):
    start = f"**Kites** {MARKUP} [a](javascript:x) ![pic](https://example.com/p.png)\n\n- red\n"
    rest = "- blue\n\n| Kind | Price |\n| - | -: |\n| Delta | $4 |"
    seen = threading.Event()

    def chunks(_):
        yield b"HTTP/1.1 200 OK\r\nContent-Type: text/event-stream\r\nConnection: close\r\n\r\n"
        for text, finish in ((start, None), (rest, "stop")):
            choice = {"index": 0, "delta": {"content": text}, "finish_reason": finish}
            yield f"data: {json.dumps({'choices': [choice]})}\n\n".encode()
            seen.wait(30)
        yield b"data: [DONE]\n\n"

    provider.script = chunks
    serve(site, embed("bundle", bundle, model={**aimock.model, "llm_base_url": provider.url})["snippet"])

    with browser_page(site.url, buyer.url) as page:
        page.goto(site.url)
        page.get_by_role("button").click()
        chat = page.frame_locator("iframe")
        shown(chat.get_by_text("The owner of this chat can read what you send.")).to_be_visible()
        chat.get_by_label("Message").fill("**Any kites?**")
        chat.get_by_role("button", name="Send").click()
        shown(chat.get_by_role("listitem")).to_have_text(["red"])  # The model has not finished.
        seen.set()
        shown(chat.get_by_role("log")).to_have_attribute("aria-busy", "false")

        page.reload()  # The conversation is kept, and so is its form.
        page.get_by_role("button").click()
        shown(chat.get_by_role("cell")).to_have_text(["Delta", "$4"])
        shown(chat.locator("strong")).to_have_text(["Kites"])
        shown(chat.get_by_role("log")).to_contain_text(f"{MARKUP} [a](javascript:x)")
        links = chat.locator("a, img, b").evaluate_all("all => all.map((each) => [each.href, each.target])")
        assert links == [["https://example.com/p.png", "_blank"]]


def test_visitor_is_told_while_a_run_waits_for_its_owner(buyer, embed, site):
    serve(site, embed("workflow", buyer.workflow(ASK)["id"])["snippet"])

    with browser_page(site.url, buyer.url) as page:
        page.clock.install()
        page.goto(site.url)
        page.get_by_role("button").click()
        chat = page.frame_locator("iframe")
        chat.get_by_label("Message").fill("Refund me")
        chat.get_by_role("button", name="Send").click()
        shown(chat.get_by_role("status")).to_contain_text("Waiting for the owner", timeout=30_000)

        buyer.decide(buyer.pending_approvals()[0]["id"])
        eventually(lambda: page.clock.fast_forward(15_000) or chat.get_by_text("approved").count())
        shown(chat.get_by_role("status")).to_be_empty()


def test_origin_that_is_not_allowed_is_told_so_and_cannot_frame_it(buyer, embed, bundle, site, aimock):
    fields = []

    def open_the_chat(other):
        with browser_page(other.url, buyer.url) as page:
            page.goto(other.url)
            page.get_by_role("button").click()
            chat = page.frame_locator("iframe")
            shown(chat.locator("body")).to_contain_text(f"This chat cannot be shown on {other.url}.")
            claiming = f"{buyer.url}/embed/bundle/{bundle}?origin={site.url}"
            with page.expect_console_message(lambda message: "frame-ancestors" in message.text):
                page.locator("iframe").evaluate("(frame, url) => (frame.src = url)", claiming)
            fields.append(chat.get_by_label("Message").count())

    with Provider() as other:
        serve(other, embed("bundle", bundle, model=aimock.model)["snippet"])
        with pytest.raises(AssertionError, match="frame-ancestors"):
            open_the_chat(other)
    assert fields == [0]


def test_product_with_no_model_shows_a_form_made_from_its_schema(buyer, embed, site, provider):
    properties = {
        "city": {"type": "string", "description": MARKUP},
        "days": {"type": "integer"},
        "unit": {"enum": ["C", "F"]},
        "hours": {"type": "array"},
    }
    buyer.list_tool(
        provider.url, name="Forecast", input_schema={"properties": properties, "required": ["city"]}
    )
    serve(site, embed("product", buyer.every("/api/tools", "tools")[0]["id"])["snippet"])
    provider.answers(200, f'{{"sky": {json.dumps(MARKUP + "é")}, "14": 1.50, "9": 1e400}}'.encode())

    with browser_page(site.url, buyer.url) as page:
        page.goto(site.url)
        page.get_by_role("button").click()
        form = page.frame_locator("iframe")
        form.get_by_label("city").fill("Pune")
        form.get_by_label("days").fill("3")
        hours = form.get_by_label("hours")
        for typed, slip in {
            "[9,]": "a trailing comma at line 1, column 3",
            "[9] // am": "a comment at line 1, column 5",
            "```\n[9]\n```": "a code fence (```) at line 1, column 1",
        }.items():
            hours.fill(typed)
            shown(hours).to_have_js_property("validationMessage", f"This is not JSON: it has {slip}.")
        hours.fill("[9]")
        form.get_by_role("button", name="Run").click()
        shown(form.get_by_role("log")).to_contain_text('<b>bold</b>é", "14": 1.50, "9": 1')
        assert form.locator("img, b").count() == 0

    assert json.loads(provider.received[0].body) == {"city": "Pune", "days": 3, "hours": [9]}
