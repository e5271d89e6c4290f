"""A bound is true, so that no cap is passed, and tight, so that ordinary calls are not refused."""

import io
import json
import random
import wave
import zlib
from base64 import b64encode
from decimal import Decimal
from typing import get_args

import pytest
from genai_prices import data

from tests.support.clients import expect
from tests.support.upstreams import counted, refusal
from toolbooth.metering import corrections, prices, requests, usage
from toolbooth.metering.corrections import Correction

pytestmark = pytest.mark.usefixtures("stack")

CHAT, MESSAGES, RESPONSES = "/v1/chat/completions", "/v1/messages", "/v1/responses"
FLASH = "/v1beta/models/gemini-3-flash-preview:generateContent"
PAINTER = "/v1beta/models/gemini-3.1-flash-image:generateContent"
ROUTER = "/api/v1/chat/completions"
BLOB = b64encode(random.Random(1).randbytes(750_000)).decode()
DATA_URL = f"data:image/png;base64,{BLOB}"
SCREENSHOT = {"type": "image", "source": {"type": "base64", "media_type": "image/png", "data": BLOB}}


def says(*content):
    return [{"role": "user", "content": list(content) or "hi"}]


def claude(*content, **more):
    return {"model": "claude-opus-5", "max_tokens": 100, "messages": says(*content), **more}


def pdf(pages, *, packed=False):
    objects = b"<< /Type /Pages >>" + b"<< /Type /Page >>" * pages
    body = b"<< /Type /ObjStm >>\nstream\n" + zlib.compress(objects) if packed else objects
    source = {"type": "base64", "media_type": "application/pdf"}
    return {
        "type": "document",
        "source": source | {"data": b64encode(b"%PDF-1.7\n" + body + bytes(500_000)).decode()},
    }


def wav(seconds):
    with wave.open(file := io.BytesIO(), "wb") as sound:
        sound.setparams((1, 2, 16_000, 0, "NONE", ""))
        sound.writeframes(bytes(32_000 * seconds))
    return {
        "type": "input_audio",
        "input_audio": {"format": "wav", "data": b64encode(file.getvalue()).decode()},
    }


def bound(vendor, path, request):
    body = json.dumps(request).encode()
    ask = requests.read(vendor, path, body)
    return (
        Decimal(max(prices.in_force(vendor, name).bound_for(ask, len(body)) for name in ask.models)) / 10**6
    )


def test_screenshot_passes_an_unused_5_dollars(seller, provider):
    seller.limit(caps_usd={"day": "5"})
    provider.answers(200, {"usage": {"input_tokens": 1600, "output_tokens": 100}})
    reply = seller.connect(provider, "anthropic").post(MESSAGES, claude(SCREENSHOT))
    assert (reply.status_code, reply.headers["X-AgentRoot-Cost-USD"]) == (200, "0.0105")


def test_hi_to_gpt_4o_needs_no_approval_above_a_quarter(seller, provider):
    seller.limit(approval_above_usd="0.25")
    assert seller.connect(provider, "openai").post(CHAT, {"model": "gpt-4o", "messages": says()}).ok


def test_image_model_is_refused_by_a_cap_of_a_cent_unless_it_must_answer_in_text(seller, provider):
    google, config = seller.connect(provider, "google"), {"maxOutputTokens": 2600}
    seller.limit(caps_usd={"day": "0.01"})
    refusal(google.post(PAINTER, {"generationConfig": config}), 402, "BUDGET_EXCEEDED")
    assert google.post(PAINTER, {"generationConfig": config | {"responseModalities": ["TEXT"]}}).ok


@pytest.mark.parametrize(
    "model", ["openrouter/auto", "openai/gpt-4o:nitro", "openai/gpt-4o:online", "@preset/mine"]
)
def test_openrouters_routers_and_variants_pass_a_cap_and_count_as_reported(seller, provider, model):
    router, request = seller.connect(provider, "openrouter"), {"model": model, "messages": says()}
    seller.limit(caps_usd={"day": "5"})
    provider.answers(
        200, {"model": "new/model", "usage": {"prompt_tokens": 5, "completion_tokens": 5, "cost": 0.4}}
    )
    assert (router.post(ROUTER, request).status_code, counted(seller)) == (200, (Decimal("0.4"), "reported"))

    provider.answers(200, {"choices": [{"message": {"content": "Hi"}}]})
    assert (router.post(ROUTER, request).status_code, counted(seller)[1]) == (200, "bound")


def test_router_with_no_known_price_is_bounded_by_the_requests_own_limit(seller, provider):
    seller.limit(caps_usd={"call": "1"})
    agent = seller.connect(provider, "perplexity")
    assert agent.post("/v1/agent", {"preset": "pro-search"}).ok
    refusal(
        agent.post("/v1/agent", {"preset": "pro-search", "max_output_tokens": 128_000}),
        402,
        "BUDGET_EXCEEDED",
    )


def test_bindings_max_tokens_is_left_out_where_it_would_leave_no_room_for_the_input(seller, provider):
    gpt = seller.connect(provider, "openai")
    seller.bind("openai", max_tokens=20_000)
    assert gpt.post(CHAT, {"model": "gpt-4"}).ok
    assert json.loads(provider.received[0].body) == {"model": "gpt-4"}


GPT = {"model": "gpt-5", "max_output_tokens": 100}
ONE_REPLY = {"generationConfig": {"maxOutputTokens": 100}}
CLIP = {"inlineData": {"mimeType": "video/mp4", "data": "AAAA"}}
TOOL_USE = {"type": "tool_use", "id": "1", "name": "n"}


@pytest.mark.parametrize(
    ("vendor", "path", "request_", "least", "most"),
    [
        # Media, wherever a vendor takes it, by the item.
        ("anthropic", MESSAGES, claude(SCREENSHOT), "0.025", "0.03"),
        ("anthropic", MESSAGES, claude({"type": "tool_result", "content": [SCREENSHOT] * 2}), "0.05", "0.06"),
        (
            "anthropic",
            MESSAGES,
            claude({"type": "image", "source": {"type": "url", "url": "https://a.example/b"}}),
            "0.025",
            "0.03",
        ),
        ("anthropic", MESSAGES, claude(pdf(10)), "0.4", "0.41"),
        ("anthropic", MESSAGES, claude(pdf(10, packed=True)), "0.4", "0.41"),
        (
            "openai",
            RESPONSES,
            GPT | {"input": says({"type": "input_image", "image_url": DATA_URL})},
            "0.007",
            "0.008",
        ),
        (
            "openai",
            CHAT,
            {
                "model": "gpt-4o-mini",
                "max_tokens": 1,
                "messages": says({"type": "image_url", "image_url": {"url": DATA_URL}}),
            },
            "0.0072",
            "0.008",
        ),
        (
            "google",
            FLASH,
            ONE_REPLY | {"contents": [{"parts": [{"inlineData": {"mimeType": "image/png", "data": BLOB}}]}]},
            "0.0025",
            "0.003",
        ),
        (
            "google",
            FLASH,
            ONE_REPLY
            | {"contents": [{"parts": [{"inline_data": {"mime_type": "audio/mp3", "data": BLOB}}]}]},
            "0.03",
            "0.04",
        ),
        (
            "anthropic",
            MESSAGES,
            claude({"type": "document", "source": {"type": "content", "content": [SCREENSHOT]}}),
            "0.025",
            "0.03",
        ),
        (
            "openai",
            RESPONSES,
            GPT | {"input": [{"type": "image_generation_call", "result": BLOB}]},
            "0.007",
            "0.008",
        ),
        ("openai", CHAT, {"model": "gpt-audio", "max_tokens": 1, "messages": says(wav(60))}, "0.06", "0.07"),
        (
            "google",
            FLASH,
            ONE_REPLY | {"contents": [{"parts": [{"thoughtSignature": BLOB}]}]},
            "0.032",
            "0.034",
        ),
        ("google", FLASH, ONE_REPLY | {"contents": [{"parts": [CLIP]}]}, "0.0003", "0.001"),
        (
            "google",
            FLASH,
            ONE_REPLY | {"contents": [{"parts": [CLIP | {"videoMetadata": {"fps": 24}}]}]},
            "0.0036",
            "0.005",
        ),
        ("cohere", "/v2/embed", {"model": "embed-v4.0", "images": [DATA_URL]}, "0.0006", "0.003"),
        # What only looks like media is text.
        ("anthropic", MESSAGES, claude({"type": "text", "text": DATA_URL}), "5", "5.01"),
        ("anthropic", MESSAGES, claude(TOOL_USE | {"input": {"content": [SCREENSHOT]}}), "5", "5.01"),
        (
            "anthropic",
            MESSAGES,
            claude({"type": "document", "source": {"type": "text", "data": BLOB}}),
            "5",
            "5.01",
        ),
        # Limits.
        ("anthropic", MESSAGES, claude(max_tokens=0), "0", "0.001"),
        ("openai", CHAT, {"model": "gpt-4o", "max_tokens": 0}, "0.16384", "0.17"),
        ("openai", CHAT, {"model": "gpt-4.1", "max_tokens": 10**6}, "0.262", "0.27"),
        ("openai", RESPONSES, {"model": "gpt-5-pro"}, "32.64", "32.7"),
        ("openrouter", ROUTER, {"model": "openai/gpt-4o"}, "0.16384", "0.17"),
        ("openrouter", ROUTER, {"model": "openai/gpt-4.1:nitro"}, "0.262", "0.27"),
        (
            "openai",
            "/v1/completions",
            {"model": "gpt-3.5-turbo-instruct", "max_tokens": 1, "prompt": ["x" * 3000] * 100},
            "0.45",
            "0.46",
        ),
        (
            "mistral",
            "/v1/conversations",
            {"model": "mistral-medium-latest", "completion_args": {"max_tokens": 100}},
            "0.0001",
            "0.001",
        ),
        # The dearest rate that the request allows.
        ("openai", RESPONSES, GPT | {"service_tier": "priority"}, "0.002", "0.0023"),
        ("openai", RESPONSES, GPT | {"service_tier": "flex"}, "0.001", "0.0012"),
        ("anthropic", MESSAGES, claude(speed="fast"), "0.005", "0.007"),
        (
            "anthropic",
            MESSAGES,
            claude(SCREENSHOT | {"cache_control": {"type": "ephemeral"}}),
            "0.031",
            "0.04",
        ),
        (
            "anthropic",
            MESSAGES,
            claude(SCREENSHOT | {"cache_control": {"type": "ephemeral", "ttl": "1h"}}),
            "0.05",
            "0.06",
        ),
        (
            "openai",
            CHAT,
            {"model": "gpt-audio", "max_tokens": 1000, "modalities": ["text", "audio"]},
            "0.064",
            "0.07",
        ),
        ("openai", CHAT, {"model": "gpt-audio", "max_tokens": 1000}, "0.01", "0.011"),
        # What a vendor adds.
        ("anthropic", MESSAGES, claude(tools=[{"name": "n"}]), "0.0075", "0.009"),
        (
            "anthropic",
            MESSAGES,
            claude(tools=[{"type": "web_search_20250305", "max_uses": 5}]),
            "0.06",
            "0.07",
        ),
        (
            "anthropic",
            MESSAGES,
            claude(model="claude-haiku-4-5", fallbacks=[{"model": "claude-opus-5"}]),
            "0.005",
            "0.007",
        ),
        ("openai", RESPONSES, GPT | {"tools": [{"type": "image_generation"}]}, "0.25", "0.33"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else None,
)
def test_bound_is_true_and_tight(vendor, path, request_, least, most):
    assert Decimal(least) <= bound(vendor, path, request_) <= Decimal(most)


@pytest.mark.parametrize(
    ("slug", "path", "request_", "added"),
    [
        ("openai", CHAT, {"model": "gpt-5"}, {"max_completion_tokens": 20_000}),
        ("openai", CHAT, {"model": "gpt-4o", "max_tokens": None}, {"max_completion_tokens": 16_384}),
        ("openai", CHAT, {"model": "gpt-5", "max_tokens": 30_000}, {}),
        ("openai", RESPONSES, {"model": "gpt-5", "temperature": 0.10}, {"max_output_tokens": 20_000}),
        ("openai", "/v1/embeddings", {"model": "text-embedding-3-small"}, {}),
        ("mistral", CHAT, {"model": "mistral-small-latest"}, {"max_tokens": 20_000}),
        (
            "mistral",
            "/v1/conversations",
            {"model": "mistral-small-latest"},
            {"completion_args": {"max_tokens": 20_000}},
        ),
        ("openai", CHAT, {"model": "gpt-4o", "prediction": {"content": "Hi"}}, {}),
        (
            "google",
            FLASH,
            {"generationConfig": {"topK": 1}},
            {"generationConfig": {"topK": 1, "maxOutputTokens": 20_000}},
        ),
        (
            "google",
            "/v1beta/interactions",
            {"model": "gemini-2.5-flash"},
            {"generation_config": {"max_output_tokens": 20_000}},
        ),
    ],
)
def test_bindings_max_tokens_goes_in_the_routes_own_field(seller, provider, slug, path, request_, added):
    proxy = seller.connect(provider, slug)
    assert seller.bind(slug, max_tokens=20_000)["binding"]["max_tokens"] == 20_000
    seller.limit(caps_usd={"call": "0.35"})

    assert proxy.post(path, request_).ok

    assert json.loads(provider.received[0].body) == request_ | added


@pytest.mark.parametrize(
    ("limit", "status", "code"),
    [
        (lambda user: user.limit(caps_usd={"day": "0.10"}), 402, "BUDGET_EXCEEDED"),
        (lambda user: user.limit(approval_above_usd="0.10"), 403, "APPROVAL_REQUIRED"),
        (lambda user: user.allow(spend={"max_usd": "0.10"}), 403, "CLASS_DENIED"),
    ],
)
def test_refusal_says_that_it_is_of_a_bound_and_what_would_lower_it(seller, provider, limit, status, code):
    limit(seller)
    error = refusal(
        seller.connect(provider, "openai").post(RESPONSES, {"model": "gpt-5"}), status, code, isBound=True
    )

    for words in (
        "is an upper bound",
        "128,000 tokens",
        "send max_output_tokens",
        "max_tokens on the binding",
    ):
        assert words in error["message"]
    noted = [approval["price_note"] in error["message"] for approval in seller.pending_approvals()]
    assert noted == ([True] if code == "APPROVAL_REQUIRED" else [])


def test_refusal_that_a_price_has_no_part_in_says_nothing_of_a_bound(seller, provider):
    seller.allow(spend={"mode": "deny"})
    error = expect(seller.connect(provider, "openai").post(RESPONSES, {"model": "gpt-5"}), 403)["error"]
    assert "bound" not in json.dumps(error).lower()


def split(chance, total, parts):
    """Often all of it in one part, since that is where a bound is reached."""
    cuts = sorted(chance.choice([0, total, chance.randint(0, total)]) for _ in range(parts - 1))
    return [high - low for low, high in zip([0, *cuts], [*cuts, total], strict=True)]


def exchange(chance, vendor, model):
    """A request, and some usage that the vendor's rules allow it. This knows nothing of how we bound."""
    limit, replies = chance.choice([None, 1, 100, 5000, 10**6]), chance.choice([1, 1, 3])
    text = "x" * chance.choice([1, 2000, 300_000])
    images, searches = chance.choice([0, 0, 2]), chance.choice([0, 0, 3])
    written = chance.choice([1, 1, chance.random()]) * min(limit or 10**9, model.max_output_tokens)
    pictured = images * chance.choice([85, 4000])
    given = min(len(text) + pictured, model.context_window or 10**9)
    if vendor == "anthropic":
        ttl, speed, region = (chance.choice([None, *each]) for each in (["5m", "1h"], ["fast"], ["us"]))
        cache = {"cache_control": {"type": "ephemeral", "ttl": ttl}} if ttl else {}
        blocks = [
            {"type": "text", "text": text, **cache},
            *[{"type": "image", "source": {"data": "AAAA"}}] * images,
        ]
        tools = [{"type": "web_search_20250305", "max_uses": searches}] * bool(searches)
        request = {
            "max_tokens": limit,
            "messages": says(*blocks),
            "speed": speed,
            "inference_geo": region,
            "tools": tools,
        }
        plain, read, wrote = split(chance, given, 3) if ttl else (given, 0, 0)
        report = {
            "input_tokens": plain,
            "cache_read_input_tokens": read,
            "cache_creation_input_tokens": wrote,
        }
        report |= {"cache_creation": {f"ephemeral_{ttl}_input_tokens": wrote}, "output_tokens": int(written)}
        report |= {"server_tool_use": {"web_search_requests": searches}, "inference_geo": region}
        return MESSAGES, request, report | {"speed": chance.choice([speed, "standard"])}
    tier = chance.choice([None, "flex", "priority", "fast", "ultrafast"])
    served = chance.choice([tier, "default"])
    if vendor == "google":
        kinds = chance.choice([None, ["TEXT"], ["TEXT", "IMAGE"], ["AUDIO"]])
        parts = [{"text": text}, *[{"inlineData": {"mimeType": "image/png", "data": "AAAA"}}] * images]
        config = {"maxOutputTokens": limit, "candidateCount": replies, "responseModalities": kinds}
        thought, shown = split(chance, int(written) * replies, 2)
        report = {"promptTokenCount": given, "cachedContentTokenCount": split(chance, given, 2)[0]}
        report |= {"promptTokensDetails": [{"modality": "IMAGE", "tokenCount": min(pictured, given)}]}
        report |= {"thoughtsTokenCount": thought, "candidatesTokenCount": shown, "serviceTier": served}
        kind = chance.choice(kinds or ["TEXT", "IMAGE", "AUDIO", "VIDEO"])
        report["candidatesTokensDetails"] = [{"modality": kind, "tokenCount": shown}]
        request = {"contents": [{"parts": parts}], "generationConfig": config, "serviceTier": tier}
        return f"/v1beta/models/{model.name}:generateContent", request, report
    speaks = chance.random() < 0.3
    blocks = [
        {"type": "text", "text": text},
        *[{"type": "image_url", "image_url": {"url": "https://a.example"}}] * images,
    ]
    request = {"max_tokens": limit, "n": replies, "messages": says(*blocks), "service_tier": tier}
    request["modalities"] = ["text", "audio"] if speaks else None
    _, read, wrote = split(chance, given, 3)
    _, thought, spoken = split(chance, int(written) * replies, 3)
    report = {
        "prompt_tokens": given,
        "prompt_tokens_details": {"cached_tokens": read, "cache_write_tokens": wrote},
    }
    details = {"reasoning_tokens": thought, "audio_tokens": spoken * speaks}
    report |= {"completion_tokens": int(written) * replies, "completion_tokens_details": details}
    return CHAT, request, report | {"service_tier": served}


def test_for_any_request_and_any_usage_that_it_allows_the_cost_is_within_the_bound():
    chance, reached = random.Random(15), 0
    vendors = (
        "openai",
        "anthropic",
        "google",
        "openrouter",
        "x-ai",
        "mistral",
        "deepseek",
        "fireworks",
        "perplexity",
    )
    names = {each.id: [model.id for model in each.models] for each in data.providers if each.id in vendors}
    for _ in range(1200):
        vendor = chance.choice([*vendors[:3] * 3, *vendors])
        name = chance.choice(names[vendor])
        if "/" in name and vendor == "google":  # Its API has no path for these.
            continue
        if not (model := prices.find(vendor, name)):
            continue
        path, request, report = exchange(chance, vendor, model)
        body = json.dumps({"model": name, **request}).encode()
        ask = requests.read(vendor, path, body)

        cost, most = model.charged_micros(usage.read(report), ask.service), model.bound_for(ask, len(body))

        assert cost <= most, (name, body[:60], body[-200:], report)
        reached += cost > most * 0.9
    assert reached > 200  # Or a bound of any size would pass.


@pytest.mark.parametrize("rate", get_args(corrections.Rate))
def test_any_rate_can_be_corrected_for_any_model(rate):
    for vendor, name in [
        ("openai", "gpt-6-sol"),
        ("google", "gemini-2.5-flash"),
        ("perplexity", "sonar-deep-research"),
    ]:
        listed = prices.find(vendor, name).listed
        model = prices.Model(
            vendor, name, None, listed, Correction(vendor=vendor, model=name, rates_micros={rate: 7_000_000})
        )
        side = "output_tokens" if rate.startswith("output") else "input_tokens"
        counts = (
            {"web_searches": 1000}
            if rate == "web_searches"
            else dict.fromkeys((side, f"{rate}_tokens"), 1000)
        )
        counts |= {"cache_write_tokens": 1000} if rate == "cache_write_1h" else {}
        by_the_search = rate == "web_searches" and vendor != "google"
        assert model.cost_micros(counts) == (7_000_000 if by_the_search else 7000), name
