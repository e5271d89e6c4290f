"""What each notice says. It is worded when it is sent, so one that is no longer true can be dropped."""

import json
from collections.abc import Callable
from datetime import datetime
from typing import Any

from toolbooth import clock
from toolbooth.accounts import agents
from toolbooth.accounts.accounts import Account
from toolbooth.budgets import approvals
from toolbooth.earnings import payouts
from toolbooth.money import format_usd
from toolbooth.notices.choices import GREETING
from toolbooth.notices.messages import Message, one_line
from toolbooth.topping_up import records
from toolbooth.topping_up.records import Topup
from toolbooth.webhooks.deliveries import Delivery
from toolbooth.webhooks.subscriptions import INPUT_SHOWN, Call, Topic

Data = dict[str, Any]

_ASKS: dict[approvals.Kind, str] = {
    "call": "to call {}",
    "step": "to go on with a run of {}",
    "workflow": "to add the workflow {} to its budget",
    "credential": "for a credential that the workflow {} needs",
}
_PAYOUTS = {"requested": "has been requested", "paid": "has been paid", "rejected": "was rejected"}


def of(delivery: Delivery, account: Account) -> Message | None:
    return _BY_EVENT[delivery.event](account, json.loads(delivery.body))


def moment(instant_ms: int) -> str:
    return f"{clock.to_datetime(instant_ms):%Y-%m-%d %H:%M} UTC"


def _approval(account: Account, data: Data) -> Message | None:
    approval = approvals.get(account.id, data["approval_id"])
    if approval.current_status != "pending":
        return None
    facts = _about(account, Call(**dict(approval), input_start=approval.input_preview))
    asks = _ASKS[approval.kind].format(approval.tool_ref.removeprefix("workflow:"))
    facts |= {"Warning": approval.warnings[-1]} if approval.warnings else {}
    amount = f"{'up to ' if approval.price_note else ''}{_usd(approval.price_micros)}"
    return Message(
        f"{facts['Agent']} asks {asks}{f' for {amount}' if approval.price_micros else ''}",
        "Review the request",
        f"/approvals/{approval.id}",
        {**facts, "Amount": amount, "Expires": moment(approval.expires_ms)},
        "The link approves nothing. It shows the whole request, once you have logged in.",
    )


def _budget(account: Account, data: Data) -> Message:
    resets_ms = clock.from_datetime(datetime.fromisoformat(data["resets_at"]))
    return Message(
        f"The budget {data['name']} has used {data['percent']}% of its cap for the {data['cap']}",
        "See the budget",
        "/budgets",
        {
            "Spent": f"${data['spent_usd']} of ${data['cap_usd']}",
            "Resets": moment(resets_ms),
            **_about(account, data["call"] and Call(**data["call"])),
        },
        "A call that would exceed the cap is refused.",
    )


def _balance(account: Account, data: Data) -> Message:
    balance, required = _usd(data["balance_micros"]), data.get("required_micros")
    return Message(
        f"A call was refused: the balance is {balance}" if required else f"The balance is down to {balance}",
        "See the balance",
        "/balance",
        {"Balance": balance, **_about(account, Call(**data["call"])), "Amount": required and _usd(required)},
        "You will not be told this again until credit is added.",
    )


def _payout(_: Account, data: Data) -> Message:
    payout, status = payouts.get(data["payout_id"]), data["status"]
    return Message(
        f"A payout of {_usd(payout.micros)} {_PAYOUTS[status]}",
        "See the payouts",
        "/earnings",
        {"Amount": _usd(payout.micros), "Note": payout.note if status == payout.status else None},
        "The amount is back in your earnings." if status == "rejected" else "",
    )


def _credit(account: Account, data: Data) -> Message | None:
    topup = records.get(data["topup_id"])
    if data["news"] == "waiting":
        return _for_admins(topup) if account.admin else None
    asked, granted = _usd(topup.asked_micros), _usd(topup.granted_micros)
    subject = {
        "added": f"{granted} of credit has been added",
        "declined": f"The top-up of {asked} was declined",
        "failed": f"The payment of {asked} failed, and no credit was added",
        "reversed": f"A payment of {granted} has been refunded or disputed"
        if topup.reversed_micros
        else f"A payment of {granted} stands after all, and its credit is back",
    }[data["news"]]
    facts = {"Taken back": _usd(topup.taken_micros) if topup.taken_micros else None, "Note": topup.admin_note}
    return Message(subject, "See the top-up", f"/topups?id={topup.id}", facts)


def _for_admins(topup: Topup) -> Message | None:
    facts: dict[str, str | None] = {"Account": topup.username, "Note": topup.note}
    if topup.status == "requested":
        subject = f"{topup.username} asks for {_usd(topup.asked_micros)} of credit"
    elif topup.status == "in_review":
        subject = f"{topup.username} has paid in another currency, and has no credit for it yet"
    elif topup.is_flagged:
        subject = (
            f"{topup.username} had spent {_usd(topup.shortfall_micros)} of a refunded or disputed payment"
        )
    else:
        return None
    return Message(subject, "Review it", "/admin/topups", facts, "You are told this as an admin.")


def _greeting(account: Account, _: Data) -> Message:
    return Message(f"Notices for {account.username} will come to this channel", "Choose which", "/notices")


def _about(account: Account, call: Call | None) -> dict[str, str | None]:
    if call is None:
        return {}
    return {
        "Agent": agents.get(account.id, call.agent_id).name,
        "Tool": call.tool_ref,
        "Input": one_line(call.input_start, INPUT_SHOWN),
    }


def _usd(micros: int) -> str:
    return f"${format_usd(micros)}"


_BY_EVENT: dict[str, Callable[[Account, Data], Message | None]] = {
    Topic.APPROVAL: _approval,
    Topic.BUDGET: _budget,
    Topic.BALANCE: _balance,
    Topic.PAYOUT: _payout,
    Topic.CREDIT: _credit,
    GREETING: _greeting,
}
