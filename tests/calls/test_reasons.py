"""A rejection keeps its detail, and a seller sees what their own server answered."""

import json

import pytest

from tests.support.clients import SECRET, expect
from toolbooth.calls import reasons

SHAPES = {
    "fastify": ({"statusCode": 400, "error": "Bad Request", "message": "No name."}, "Bad Request: No name."),
    "flag": ({"error": True, "message": "No name."}, "No name."),
    "nest": (
        {"error": "Bad Request", "message": ["a is short", "b is long"]},
        "Bad Request: a is short; b is long",
    ),
    "spring": ({"error": "Bad Request", "message": "No name.", "path": "/x"}, "Bad Request: No name."),
    "fastapi": ({"detail": [{"loc": ["body", "n", 0], "msg": "Field required"}]}, "body.n.0: Field required"),
    "problem": ({"title": "Not valid.", "detail": "No name.", "status": 400}, "Not valid: No name."),
    "oauth": ({"error": "invalid_scope", "error_description": "Unknown."}, "invalid_scope: Unknown."),
    "stripe": ({"error": {"message": "Too small.", "param": "amount"}}, "amount: Too small."),
    "github": (
        {"message": "Validation Failed", "errors": [{"field": "title", "code": "missing_field"}]},
        "Validation Failed: title: missing_field",
    ),
    "jira": ({"errorMessages": [], "errors": {"summary": "Is required."}}, "summary: Is required."),
    "laravel": ({"message": "Invalid.", "errors": {"email": ["Is taken."]}}, "Invalid: email: Is taken."),
    "aws": ({"Message": "No name."}, "No name."),
    "repeated": ({"error": "No name.", "message": "No name."}, "No name."),
    "unknown": ({"name": ["Is required."]}, '{"name": ["Is required."]}'),
    "bare flag": ({"error": True}, '{"error": true}'),
}


@pytest.mark.parametrize(("body", "reason"), SHAPES.values(), ids=SHAPES)
def test_the_reason_is_found_in_each_usual_shape(body, reason):
    assert reasons.of(json.dumps(body).encode()) == reason


def test_only_the_seller_sees_the_start_of_a_failed_reply_and_no_secret_in_it(buyer, seller, provider):
    tool = seller.list_tool(provider.url, endpoint_secret=SECRET)
    provider.answers(400, SHAPES["flag"][0])
    assert expect(buyer.agent.post(tool, {}), 422)["error"] == "No name."
    provider.script = lambda got: (
        500,
        f"Traceback {SECRET} {got.headers['Authorization']} {'x' * 5000}".encode(),
    )

    failed = buyer.agent.post(tool, {})

    reply = seller.every("/api/earnings/calls", "calls")[0]["reply"]
    assert (reply[:60], len(reply)) == (
        f"HTTP 500 Traceback {'*' * len(SECRET)} Bearer {'*' * 60}"[:60],
        1000,
    )
    seen = [failed, buyer.get("/api/jobs"), buyer.agent.get(f"/api/jobs/{failed.json()['job_id']}")]
    assert ["Traceback" in each.text for each in seen] == [False] * 3
