// Recomputing the books.

import { get } from "../../lib/api.js";
import { fromNow, grouped } from "../../lib/format.js";
import { button } from "../../ui/buttons.js";
import { fill, h } from "../../ui/dom.js";
import { empty, figures, header, notice, section, total, twoLines } from "../../ui/page.js";
import { today } from "../../ui/range.js";
import { table } from "../../ui/table.js";

const BOOKS = {
  granted: ["Granted", "Credit that was given free"],
  paid_in: ["Paid in", "Credit and calls that were paid for"],
  collected: ["Collected", "Earnings that have reached sellers' balances"],
  available: ["Available", "All balances"],
  held: ["Held", "Set aside for calls under way"],
  providers: ["Sellers", "The sellers' share of all charges"],
  fees: ["Fees", "The platform's share of all charges"],
  payouts_due: ["Payouts due", "Requested by sellers, and not yet sent"],
  refunds_owed: ["Refunds owed", "Owed to x402 wallets whose calls failed"],
  paid_out: ["Paid out", "Payouts and refunds that were sent"],
  expired: ["Expired", "Credit that was not spent in time"],
  revoked: ["Revoked", "Credit that was taken back"],
};

export async function audit({ signal }) {
  const { last_audit: last } = await get("/api/admin", { from: today(), to: today() });
  const result = h(
    "div.stack.loose",
    last
      ? [h("p.muted", `The last audit finished ${fromNow(last.finished_at)}.`), findings(last)]
      : empty("Not run yet", "The audit reads every entry, so a large ledger takes a while. It does not interrupt calls."),
  );
  async function run() {
    for (let cursor; cursor !== null && !signal.aborted;) {
      const page = await get("/api/admin/audit", { cursor });
      cursor = page.next_cursor;
      fill(result, findings(page));
    }
  }
  const about = "The audit adds up every entry of the ledger, and checks the sums against every balance and hold.";
  return [header("Audit", { about, actions: button("Run the audit", run, "primary") }), result];
}

function findings(page) {
  const columns = [
    ["Book", ([name]) => twoLines(...(BOOKS[name] ?? [name]))],
    ["Total", ([, amount]) => total(amount), "number"],
  ];
  return [
    h("div", { role: "status" }, verdict(page)),
    page.problems.map((problem) => notice("bad", problem)),
    figures(
      ["Accounts", grouped(page.accounts)],
      ["Entries", grouped(page.entries)],
      ["Open holds", grouped(page.open_holds)],
    ),
    section(
      "Books",
      { about: "Money enters through the books that are negative. All the books add up to zero." },
      table(columns, Object.entries(page.books_usd)),
    ),
  ];
}

/** Only the last page has one. */
export function verdict({ next_cursor, balanced, too_busy }) {
  if (next_cursor) return notice("info", "Not finished: this is what has been counted so far.");
  if (balanced) return notice("good", "The books balance.");
  if (balanced === false) return notice("bad", "The books do not balance.");
  return notice(
    "warn",
    `These accounts changed too fast to be checked, so run the audit again: ${too_busy.join(", ")}`,
  );
}
