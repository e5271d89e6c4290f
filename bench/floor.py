"""The least that any paid call can do: take the price, call the provider, pay the provider."""

from typing import Any
from uuid import uuid4

import boto3  # type: ignore[import-untyped]
from botocore.config import Config

from bench import market

_TABLE = "floor"
_PRICE = {":price": {"N": "1000"}}


class Floor:
    def __init__(self, emulator_url: str, provider_url: str) -> None:
        self._provider_url = provider_url
        # Toolbooth turns this validation off, so the floor must not pay for it either.
        config = Config(parameter_validation=False)
        self._dynamodb = boto3.client("dynamodb", endpoint_url=emulator_url, config=config)
        self._dynamodb.create_table(
            TableName=_TABLE,
            AttributeDefinitions=[{"AttributeName": "pk", "AttributeType": "S"}],
            KeySchema=[{"AttributeName": "pk", "KeyType": "HASH"}],
            BillingMode="PAY_PER_REQUEST",
        )
        self._dynamodb.put_item(TableName=_TABLE, Item={"pk": {"S": "buyer"}, "balance": {"N": str(10**12)}})

    def call(self) -> None:
        job = str(uuid4())
        self._commit(
            _update(
                "buyer", "SET balance = balance - :price", _PRICE, ConditionExpression="balance >= :price"
            ),
            {"Put": {"TableName": _TABLE, "Item": {"pk": {"S": job}, "stage": {"S": "held"}}}},
        )
        market.post(self._provider_url, market.BODY)
        stages = {":held": {"S": "held"}, ":paid": {"S": "paid"}}
        self._commit(
            _update(job, "SET stage = :paid", stages, ConditionExpression="stage = :held"),
            _update("seller", "ADD balance :price", _PRICE),
        )

    def _commit(self, *writes: dict[str, Any]) -> None:
        self._dynamodb.transact_write_items(TransactItems=list(writes))


def _update(key: str, change: str, values: dict[str, Any], **more: str) -> dict[str, Any]:
    request = {"Key": {"pk": {"S": key}}, "UpdateExpression": change, "ExpressionAttributeValues": values}
    return {"Update": {"TableName": _TABLE, **request, **more}}
