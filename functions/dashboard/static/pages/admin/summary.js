// An admin's home: how much goes through the deployment, what it owes, and what waits.

import { get } from "../../lib/api.js";
import { count, fromNow, grouped } from "../../lib/format.js";
import { sum, usd } from "../../lib/money.js";
import { link, linkButton } from "../../ui/buttons.js";
import { dayChart } from "../../ui/chart.js";
import { empty, facts, figures, header, notice, section, total } from "../../ui/page.js";
import { rangeName, rangeOf, rangePicker } from "../../ui/range.js";
import { verdict } from "./audit.js";
import { waitingTopups } from "./topups.js";

// The lists of what waits for an admin, each with the status that does.
const QUEUES = { payouts: "requested", refunds: "owed", payments: null, topups: "waiting" };

export async function summary({ query }) {
  const range = rangeOf(query);
  const [all, payouts, refunds, payments, topups] = await Promise.all([
    get("/api/admin", range),
    queue("payouts"),
    queue("refunds"),
    queue("payments"),
    waitingTopups(),
  ]);
  const { calls, failures, charged_usd, fees_usd } = all.total;
  const waiting = [
    task(payouts, "payout", "to review"),
    task(refunds, "refund", "to send"),
    task(payments, "x402 payment", "in doubt"),
  ].filter(Boolean);
  return [
    header("Summary", { about: "Everyone's calls on this deployment.", actions: rangePicker(range) }),
    figures(
      ["Volume", total(charged_usd), rangeName(range)],
      ["Fees", total(fees_usd), "the platform's share"],
      ["Calls", grouped(calls), `${grouped(failures)} failed`],
      [
        payouts.hasMore || refunds.hasMore ? "Owed, at least" : "Owed",
        total(payouts.amount + refunds.amount),
        "in payouts and refunds",
      ],
    ),
    (waiting.length > 0 || !topups) &&
      section("Waiting for you", {}, waiting.length ? waiting : empty("Nothing is waiting")),
    topups,
    section("Volume by day", {}, dayChart(all, "charged_usd", "Charged")),
    section("Last audit", { actions: link("/admin/audit", "See all books") }, lastAudit(all.last_audit)),
  ];
}

/** For an admin's own overview, where a login leads. Null if nothing waits. */
export async function waitingInBrief() {
  const queues = await Promise.all(Object.keys(QUEUES).map((name) => queue(name, 1)));
  if (!queues.some(({ length }) => length)) return null;
  const words = "Something is waiting for you as an admin.";
  return notice("warn", words, linkButton("/admin/summary", "See what", "small"));
}

/** The first page of one of the admins' lists. */
async function queue(name, limit = 100) {
  const { [name]: items, next_cursor } = await get(`/api/admin/${name}`, { status: QUEUES[name], limit });
  const amount = sum(items.map((each) => each.amount_usd));
  return { length: items.length, amount, hasMore: Boolean(next_cursor) };
}

function task({ length, amount, hasMore }, noun, state) {
  const words = `${hasMore ? "More than " : ""}${count(length, noun)} ${state}, for ${usd(amount)}.`;
  return length > 0 && notice("warn", words, linkButton("/admin/owed", "Open", "small"));
}

function lastAudit(audit) {
  if (!audit) return empty("No audit has finished yet");
  return [
    verdict(audit),
    facts({
      Finished: fromNow(audit.finished_at),
      Accounts: grouped(audit.accounts),
      "Their balances": total(audit.books_usd.available),
      "Paid out in all": total(audit.books_usd.paid_out),
      "Fees in all": total(audit.books_usd.fees),
    }),
  ];
}
