// Requests for credit, and card payments that were refunded or disputed after their credit was spent.

import { get, post } from "../../lib/api.js";
import { usd } from "../../lib/money.js";
import { button, changed, link } from "../../ui/buttons.js";
import { copyable } from "../../ui/code.js";
import { formDialog } from "../../ui/dialog.js";
import { checkbox, dollars, text } from "../../ui/fields.js";
import { badge, empty, facts, header, linkTabs, section, total, twoLines, when } from "../../ui/page.js";
import { pagedTable, table } from "../../ui/table.js";
import { amountOf, methodOf, reversalOf, statusOf } from "../spending/topups.js";

const PATH = "/api/admin/topups";
const TABS = { "/admin/topups": "To do", "/admin/topups?show=all": "All" };
const FEW = 5;

const COLUMNS = [
  ["Account", (topup) => twoLines(accountOf(topup), topup.note || methodOf(topup))],
  ["Status", (topup) => (topup.flagged ? flagOf(topup) : statusOf(topup))],
  ["Amount", amountOf, "number"],
  ["Started", (topup) => when(topup.created_at), "number"],
  ["Actions", actionsOf, "actions"],
];

const PAYOUTS = [
  ["Payout to", (payout) => twoLines(payout.username, when(payout.created_at))],
  ["Status", (payout) => badge(payout.status)],
  ["Amount", (payout) => total(payout.amount_usd), "number"],
  ["From this payment, at most", (payout) => total(payout.flags[0].funded_usd), "number"],
];

export async function topups({ query }) {
  const all = query.show === "all";
  const listed = (status, nothing) =>
    pagedTable({ path: PATH, name: "topups", query: { status }, columns: COLUMNS, empty: empty(nothing) });
  const toDo = async () => {
    const [requests, flags] = await Promise.all([
      listed("undecided", "No request is waiting"),
      listed("flagged", "Nothing is flagged"),
    ]);
    return [
      section("Requests", { about: "Accounts that have asked for credit." }, requests),
      section("Flags", { about: "Card payments that were refunded or disputed after being spent." }, flags),
    ];
  };
  return [
    header("Top-ups", { about: "Credit that accounts have asked for, or paid for by card." }),
    linkTabs(Object.keys(TABS)[Number(all)], TABS),
    await (all ? listed(null, "No top-ups") : toDo()),
  ];
}

/** For an admin's home page: the newest few requests and flags, with their buttons. Null if none waits. */
export async function waitingTopups() {
  const { topups, next_cursor } = await get(PATH, { status: "waiting", limit: FEW });
  if (!topups.length) return null;
  const actions = link("/admin/topups", next_cursor ? "See the rest" : "All top-ups");
  return section("Requests for credit, and flags", { actions }, table(COLUMNS, topups));
}

const accountOf = ({ username }) => link(`/admin/accounts/${username}`, username);

const flagOf = (topup) => twoLines(badge("failed", `${usd(topup.shortfall_usd)} short`), reversalOf(topup));

const decide = ({ id }, decision, values) => post(`${PATH}/${id}`, { ...values, decision });

const noteField = () => text("note", "Note", { omit: true, hint: "The account's members see this note." });

function actionsOf(topup) {
  if (topup.flagged) return button("Review", () => review(topup), "small");
  if (!["requested", "in_review"].includes(topup.status)) return null;
  const grant = () => changed(decide(topup, "grant"), `Granted ${usd(topup.amount_usd)} to ${topup.username}`);
  return [
    topup.method === "admin" && button("Grant", grant, "small primary"),
    button(topup.method === "admin" ? "Change" : "Set the credit", () => grantAnother(topup), "small"),
    button("Decline", () => decline(topup), "small"),
  ];
}

function grantAnother(topup) {
  const byCard = topup.method === "card";
  formDialog(`Credit for ${topup.username}`, {
    about: byCard && `They paid in ${topup.currency.toUpperCase()}. Find the payment at Stripe, and enter how much credit it buys.`,
    fields: [
      byCard && paymentOf(topup),
      dollars("amount_usd", "Amount", { value: byCard ? null : topup.amount_usd }),
      !byCard && checkbox("paid", "They paid for it"),
      noteField(),
    ],
    submit: "Grant",
    send: (values) => decide(topup, "grant", values),
    done: "Credit granted",
  });
}

function decline(topup) {
  formDialog(`Decline ${amountOf(topup)} for ${topup.username}?`, {
    about: topup.method === "card" && "This gives no money back. Refund the payment at Stripe.",
    fields: [noteField()],
    submit: "Decline",
    kind: "danger",
    send: (values) => decide(topup, "decline", values),
    done: "Declined",
  });
}

function review(topup) {
  formDialog(`${topup.username} is ${usd(topup.shortfall_usd)} short`, {
    about: `Of ${amountOf(topup)}: ${reversalOf(topup)}. Writing off the rest moves no money, and removes the flag from these payouts and from later ones.`,
    fields: [
      paymentOf(topup),
      table(PAYOUTS, topup.payouts, empty("This payment has funded no payout so far")),
      noteField(),
    ],
    submit: "Write it off",
    kind: "danger",
    send: (values) => decide(topup, "write_off", values),
    done: "Written off",
  });
}

const paymentOf = ({ payment_id }) => facts({ "At Stripe": copyable(payment_id, "the payment's id") });
