// What the platform owes: payouts, refunds, and x402 payments whose outcome is in doubt.

import { get, post } from "../../lib/api.js";
import { usd } from "../../lib/money.js";
import { button, link } from "../../ui/buttons.js";
import { copyable } from "../../ui/code.js";
import { formDialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { select, text } from "../../ui/fields.js";
import { badge, empty, facts, header, linkTabs, notice, section, total, twoLines, when } from "../../ui/page.js";
import { pagedTable, table } from "../../ui/table.js";

const TABS = { "/admin/owed": "To do", "/admin/owed?show=all": "All" };

const PAYOUTS = [
  ["Seller", (payout) => twoLines(payout.username, payout.destination)],
  ["Status", (payout) => twoLines([badge(payout.status), " ", flagged(payout)], payout.note)],
  ["Amount", (payout) => total(payout.amount_usd), "number"],
  ["Asked", (payout) => when(payout.created_at), "number"],
  [
    "Actions",
    (payout) => payout.status === "requested" && button("Review", () => review(payout), "small"),
    "actions",
  ],
];

const REFUNDS = [
  ["Wallet", (refund) => twoLines(h("code", refund.payer), refund.network)],
  ["Status", (refund) => twoLines(badge(refund.status), refund.note)],
  ["Amount", (refund) => total(refund.amount_usd), "number"],
  [
    "Actions",
    (refund) => refund.status === "owed" && button("Mark as sent", () => repay(refund), "small"),
    "actions",
  ],
];

const PAYMENTS = [
  ["Wallet", (payment) => twoLines(h("code", payment.payer), payment.network)],
  ["Amount", (payment) => total(payment.amount_usd), "number"],
  ["Submitted", (payment) => when(payment.created_at), "number"],
  ["Actions", (payment) => button("Resolve", () => resolve(payment), "small"), "actions"],
];

const PAYERS = [
  ["Paid by", (payer) => payer.username],
  ["Earned", (payer) => total(payer.earned_usd), "number"],
  ["Their free credit", (payer) => total(payer.free_credit_usd), "number"],
  ["Paid credit", (payer) => total(payer.paid_credit_usd), "number"],
];

export async function owed({ query }) {
  const all = query.show === "all";
  const listed = (name, columns, status, nothing) =>
    pagedTable({
      path: `/api/admin/${name}`,
      name,
      query: { status: all ? null : status },
      columns,
      empty: empty(nothing),
    });
  const [payouts, refunds, payments] = await Promise.all([
    listed("payouts", PAYOUTS, "requested", all ? "No payouts" : "No payout is waiting"),
    listed("refunds", REFUNDS, "owed", all ? "No refunds" : "No refund is owed"),
    listed("payments", PAYMENTS, null, "No payment is in doubt"),
  ]);
  return [
    header("Money owed", {
      about: "Toolbooth holds no wallet key. Send the money by your own means, and record it here.",
    }),
    linkTabs(Object.keys(TABS)[Number(all)], TABS),
    section("Payouts", { about: "Earnings that sellers have asked for." }, payouts),
    section("Refunds", { about: "These wallets paid by x402 for a call that then failed." }, refunds),
    section(
      "Payments in doubt",
      { about: "The facilitator never said whether these x402 payments went through." },
      payments,
    ),
  ];
}

async function review({ id, username, amount_usd, destination }) {
  const path = `/api/admin/payouts/${id}`;
  const { payout, payers } = await get(path);
  formDialog(`${usd(amount_usd)} to ${username}`, {
    about: "Check who paid for these calls. If they used free credit, the platform received no money for that part.",
    fields: [
      destination && facts({ "Send it to": copyable(destination, "the destination") }),
      ...payout.flags.map(warning),
      table(PAYERS, payers),
      select("status", "Decision", [
        ["paid", "I have sent the money"],
        ["rejected", "Reject it, and give the earnings back"],
      ]),
      text("note", "Note", { omit: true, hint: "The seller sees this note." }),
    ],
    submit: "Record",
    send: (values) => post(path, values),
    done: "Payout recorded",
  });
}

const flagged = ({ flags }) => flags.length > 0 && link("/admin/topups", badge("failed", "Flagged"));

const warning = ({ username, funded_usd }) =>
  notice("bad", `Up to ${usd(funded_usd)} came from ${username}, whose payment was refunded or disputed.`);

function repay({ job_id, amount_usd, payer, network }) {
  formDialog(`Refund ${usd(amount_usd)}`, {
    fields: [
      facts({ Wallet: copyable(payer, "the wallet"), Network: network }),
      text("note", "Note", { omit: true, hint: "Such as the refund's transaction." }),
    ],
    submit: "I have sent it",
    send: (values) => post(`/api/admin/refunds/${job_id}`, { ...values, status: "paid" }),
    done: "Refund recorded",
  });
}

function resolve({ id, amount_usd, payer, nonce, valid_before }) {
  formDialog(`Did ${usd(amount_usd)} arrive?`, {
    about: "Look on the chain for a transfer with this authorization.",
    fields: [
      facts({
        Wallet: copyable(payer, "the wallet"),
        Nonce: copyable(nonce, "the nonce"),
        "Valid until": when(valid_before),
      }),
      select("status", "Finding", [
        ["settled", "It arrived"],
        ["void", "It never arrived"],
      ]),
      text("transaction", "Transaction", {
        omit: true,
        code: true,
        hint: "If the payment arrived, give its hash: 0x and 64 hex digits.",
      }),
    ],
    submit: "Record",
    send: (values) => post(`/api/admin/payments/${id}`, values),
    done: "Payment resolved",
  });
}
