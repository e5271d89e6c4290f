// Giving an account credit, and taking it back.

import { post } from "../../lib/api.js";
import { micros, usd } from "../../lib/money.js";
import { button, changed } from "../../ui/buttons.js";
import { confirmButton, formDialog } from "../../ui/dialog.js";
import { checkbox, dollars, instant, text } from "../../ui/fields.js";
import { row } from "../../ui/groups.js";
import { empty, header } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { GRANT_COLUMNS } from "../spending/balance.js";

export async function grants({ username }) {
  const revoke = (grant) =>
    micros(grant.remaining_usd) > 0n &&
    confirmButton("Revoke", `Take back ${usd(grant.remaining_usd)}?`, {
      about: "Credit that has already been spent is not taken back.",
      send: () => post(`/api/admin/grants/${grant.id}/revoke`),
      done: "Grant revoked",
    });
  const columns = [...GRANT_COLUMNS, ["Actions", revoke, "actions"]];
  const nothing = empty("No grants", "This account has been given no credit.");
  return [
    header(username, {
      back: ["/admin/accounts", "Accounts"],
      about: "The credit that this account has been granted.",
      actions: grantButton(username),
    }),
    await pagedTable({
      path: "/api/admin/grants",
      name: "grants",
      query: { username },
      columns,
      empty: nothing,
    }),
  ];
}

function aboutUsername(error) {
  throw error.status === 404 ? Object.assign(error, { field: "username" }) : error;
}

export function grantButton(username) {
  const open = () =>
    formDialog("Grant credit", {
      fields: [
        text("username", "Username", { value: username }),
        row(dollars("amount_usd", "Amount"), instant("expires_at", "Expires", { omit: true })),
        checkbox("paid", "They paid for it", {
          hint: "Whoever reviews a payout sees whether its earnings came from paid credit.",
        }),
      ],
      submit: "Grant",
      send: (values) => post("/api/admin/grants", values).catch(aboutUsername),
      then: ({ grant }) => changed(grant, `Granted ${usd(grant.amount_usd)}`),
    });
  return button("Grant credit", open, "primary");
}
