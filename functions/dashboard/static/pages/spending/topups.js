// Card payments and requests for credit. Stripe sends the payer back here, and so do notices.

import { get, poll } from "../../lib/api.js";
import { micros, usd } from "../../lib/money.js";
import { refresh, withQuery } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";
import { explained, linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/dom.js";
import { badge, empty, header, notice, twoLines, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { toast } from "../../ui/toast.js";
import { addCreditButton } from "./add-credit.js";

const PATH = "/api/topups";

// For each status: the status whose colour it has, and its label.
const BADGES = {
  open: ["open", "Not paid yet"],
  processing: ["pending", "Processing"],
  in_review: ["pending", "In review"],
  granted: ["paid", "Granted"],
  declined: ["denied", "Declined"],
};

export const amountOf = (topup) => usd(micros(topup.credited_usd) ? topup.credited_usd : topup.amount_usd);

export const statusOf = (topup) =>
  twoLines(badge(...(BADGES[topup.status] ?? [topup.status])), reversalOf(topup) || topup.admin_note);

export const methodOf = (topup) => (topup.method === "card" ? "By card" : "By request");

/** Empty if nothing was refunded or disputed. */
export function reversalOf({ refunded_usd, disputed_usd, taken_back_usd }) {
  return Object.entries({ refunded: refunded_usd, disputed: disputed_usd, "taken back": taken_back_usd })
    .filter(([, amount]) => micros(amount))
    .map(([what, amount]) => `${usd(amount)} ${what}`)
    .join(", ");
}

export async function topups({ query, signal }) {
  // Whoever comes back from Stripe has just paid the one that is followed.
  const pay = ({ id, checkout_url }) =>
    checkout_url && id !== query.id && session.may("manager") && h("a.button.small", { href: checkout_url }, "Pay");
  const columns = [
    ["How", (topup) => twoLines(methodOf(topup), topup.note)],
    ["Status", statusOf],
    ["Amount", amountOf, "number"],
    ["Started", (topup) => when(topup.created_at), "number"],
    ["Actions", pay, "actions"],
  ];
  const nothing = empty("No top-ups yet", "Card payments and requests for credit will be listed here.");
  const chosen = query.id && (await followed(query.id, signal));
  return [
    header("Top-ups", { back: ["/balance", "Balance"], actions: addCreditButton(chosen ? "" : "primary") }),
    chosen && h("div", { role: "status" }, outcome(chosen)),
    await pagedTable({ path: PATH, name: "topups", columns, empty: nothing }),
  ];
}

/** Coming back from Stripe proves nothing, so the page waits for Stripe's own word. */
async function followed(id, signal) {
  const path = withQuery(PATH, { id });
  const [topup] = (await get(path)).topups;
  if (["open", "processing", "requested"].includes(topup.status)) {
    poll(path, (reply) => reply.topups[0].status !== topup.status, signal).then(
      (changed) => changed && refresh(),
      (error) => toast(explained(error), "bad"),
    );
  }
  return topup;
}

function outcome(topup) {
  const amount = amountOf(topup);
  if (reversalOf(topup)) return notice("warn", `Of this payment of ${amount}: ${reversalOf(topup)}.`);
  const added = ["good", `${amount} has been added to your balance.`, linkButton("/tools", "Find a tool", "small")];
  const outcomes = {
    open: ["info", `Waiting for Stripe to confirm ${amount}. If you have paid, do not pay again.`],
    processing: ["info", `Your payment of ${amount} is on its way. Banks can take days, and the credit follows.`],
    in_review: ["warn", "This was paid in another currency, so an admin will decide what credit it buys."],
    requested: ["info", `The admins have your request for ${amount}. Their answer will show here.`],
    paid: added,
    granted: added,
    failed: ["bad", `The payment of ${amount} failed, so no credit was added.`],
    expired: ["warn", `The payment of ${amount} was not finished in time. Nothing was charged.`],
    declined: ["bad", `An admin has declined ${amount}. ${topup.admin_note}`],
  };
  return notice(...outcomes[topup.status]);
}
