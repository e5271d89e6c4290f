// What a seller has earned, the calls that earned it, and payouts.

import { get, post } from "../../lib/api.js";
import { duration } from "../../lib/format.js";
import { micros } from "../../lib/money.js";
import { button } from "../../ui/buttons.js";
import { codeBlock } from "../../ui/code.js";
import { dialog, formDialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { dollars, text } from "../../ui/fields.js";
import { badge, empty, figures, header, section, total, twoLines, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";

const SALES = [
  ["Tool", (sale) => [twoLines([sale.tool, " ", sale.test && badge("test")], sale.error), failedReply(sale)]],
  ["Status", (sale) => badge(sale.status)],
  ["Charged", (sale) => total(sale.charged_usd), "number"],
  ["Earned", (sale) => total(sale.earned_usd), "number"],
  ["Took", (sale) => duration(sale.latency_ms), "number"],
  ["When", (sale) => when(sale.created_at), "number"],
];

export const FAILURES = SALES.filter(([name]) => !["Charged", "Earned"].includes(name));

const PAYOUTS = [
  ["To", (payout) => twoLines(payout.destination || "Not given", payout.note)],
  ["Status", (payout) => badge(payout.status)],
  ["Amount", (payout) => total(payout.amount_usd), "number"],
  ["Asked", (payout) => when(payout.created_at), "number"],
];

export async function earnings() {
  const noSales = empty(
    "No calls yet",
    "Each call of your tools is listed here, with the reason if it failed.",
  );
  const [totals, sales, payouts] = await Promise.all([
    get("/api/earnings"),
    pagedTable({ path: "/api/earnings/calls", name: "calls", columns: SALES, empty: noSales }),
    pagedTable({ path: "/api/payouts", name: "payouts", query: { limit: 5 }, columns: PAYOUTS }),
  ]);
  return [
    header("Earnings", {
      about: "Earnings join your balance. Spend them on other tools, or have them paid out.",
      actions:
        micros(totals.payable_usd) > 0n &&
        button("Ask for a payout", () => request(totals.payable_usd), "primary"),
    }),
    figures(
      ["Earned", total(totals.earned_usd), "after the platform's fee"],
      ["Payable", total(totals.payable_usd), "not yet spent or paid"],
      ["Requested", total(totals.payouts_due_usd), "waiting for an admin"],
      ["Paid out", total(totals.paid_out_usd), "in all"],
    ),
    payouts && section("Payouts", {}, payouts),
    section("Calls of your tools", {}, sales),
  ];
}

function failedReply({ tool, reply }) {
  const about = h("p.muted", "Only you can see this.");
  const show = () => dialog(`What ${tool} answered`, about, codeBlock("The start of its reply", reply));
  return reply && button("See its reply", show, "small");
}

function request(payable) {
  formDialog("Ask for a payout", {
    about: "An admin reviews it, and sends the money outside Toolbooth.",
    fields: [
      dollars("amount_usd", "Amount", { value: payable }),
      text("destination", "Send it to", {
        omit: true,
        hint: "A wallet's address, or whatever you have agreed with the admin.",
      }),
    ],
    submit: "Send the request",
    send: (values) => post("/api/payouts", values),
    done: "Payout requested",
  });
}
