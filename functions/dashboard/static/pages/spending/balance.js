// Credit, and every movement of money.

import { get } from "../../lib/api.js";
import { words } from "../../lib/format.js";
import { micros } from "../../lib/money.js";
import { session } from "../../lib/session.js";
import { link, linkButton } from "../../ui/buttons.js";
import { badge, empty, figures, header, section, total, twoLines, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { toolName } from "./activity.js";
import { addCreditButton } from "./add-credit.js";

const MOVEMENTS = {
  grant: "Credit granted",
  expiry: "Credit expired",
  revocation: "Credit taken back",
  hold: "Held for a call under way",
  charge: "Call",
  release: "Call, not charged",
  earnings: "Earned",
  payout_request: "Payout requested",
  payout: "Payout sent",
  payout_rejection: "Payout rejected",
  payment: "Paid by x402",
  refund: "Refund sent",
};

export const GRANT_COLUMNS = [
  ["Kind", (grant) => words(grant.credit_type.replace("topup", "top-up"))],
  ["Status", (grant) => badge(grant.status)],
  ["Given", (grant) => total(grant.amount_usd), "number"],
  ["Left", (grant) => total(grant.remaining_usd), "number"],
  ["Granted", (grant) => when(grant.created_at), "number"],
  ["Expires", (grant) => when(grant.expires_at) ?? "Never", "number"],
];

export async function balance({ signal }) {
  const columns = [
    ["Movement", movement],
    ["Amount", change, "number"],
    ["When", (entry) => when(entry.created_at), "number"],
  ];
  const noCredit = empty(
    "No credit yet",
    "Add credit to let your agents pay for tools. Your own tools' earnings can be spent too.",
  );
  const [me, grants, entries] = await Promise.all([
    get("/api/me"),
    pagedTable({
      path: "/api/grants",
      name: "grants",
      query: { limit: 5 },
      columns: GRANT_COLUMNS,
      empty: noCredit,
    }),
    pagedTable({
      path: "/api/ledger",
      name: "entries",
      query: { by: "call" },
      columns,
      empty: empty("No money has moved yet"),
      signal,
    }),
  ]);
  const { admin, username } = session.account;
  return [
    header("Balance", {
      about: "Your agents pay from your balance. It holds the credit that you add or are granted, and your tools' earnings.",
      actions: [admin && linkButton(`/admin/accounts/${username}`, "Grant credit"), addCreditButton()],
    }),
    figures(
      ["Available", total(me.balance_usd), "for any of your agents"],
      ["On hold", total(me.held_usd), "for calls under way"],
    ),
    section(
      "Credit",
      { about: "The credit that expires soonest is spent first.", actions: link("/topups", "Top-ups") },
      grants,
    ),
    section(
      "History",
      { about: "Each call has one line. Its price is on hold until it ends." },
      entries,
    ),
  ];
}

function movement({ kind, subject_id, tool }) {
  const name = MOVEMENTS[kind] ?? words(kind);
  const title = tool ? toolName(tool) : name;
  const isCall = ["hold", "charge", "release"].includes(kind);
  return twoLines(isCall ? link(`/activity/${subject_id}`, title) : title, tool && name);
}

/** A call that was refunded whole has no legs at all. */
function change({ kind, legs_usd: { available } }) {
  if (available) return total(available, micros(available) > 0n ? "+" : "");
  return kind === "release" ? total(0n) : null;
}
