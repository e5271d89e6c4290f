"""The local emulator's shortcut for queries gives ministack's own answers."""

from itertools import product

from ministack.services import dynamodb

from toolbooth.paging import Position
from toolbooth.storage import aws, table
from toolbooth_cli.local import ranges

PLACES = (" ", "A", "A#", "A#1", "A#10", "A#2", "a", "é", "A#" + table.LAST, table.LAST, "𝄞")


def test_the_cores_queries_take_it_and_it_agrees_with_ministack(stack, monkeypatch):
    sent = []
    with monkeypatch.context() as patch:
        patch.setattr(aws, "call", lambda *_, **request: sent.append(request) or {"Items": []})
        for index, cursor, newest_first in product(("", "list"), (None, *PLACES), (True, False)):
            table.query(index, "mine", "A#", Position(cursor), newest_first=newest_first)
    quicker, verdicts = ranges.quickened(None), set()

    for request, partition, place in product(sent, ("mine", "other"), PLACES):
        item = {
            name: {"S": place if "sk" in name else partition} for name in ("pk", "sk", "list_pk", "list_sk")
        }
        given = request["KeyConditionExpression"], item, request["ExpressionAttributeValues"], {}
        verdict = dynamodb._evaluate_condition(*given, slot="KeyConditionExpression")
        assert quicker(*given, slot="KeyConditionExpression") == verdict, given
        verdicts.add(verdict)
    assert verdicts == {True, False}
