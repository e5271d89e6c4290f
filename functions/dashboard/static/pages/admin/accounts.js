// Every account.

import { patch, post } from "../../lib/api.js";
import { go, withQuery } from "../../lib/navigation.js";
import { button, link } from "../../ui/buttons.js";
import { confirmButton, formDialog, reveal } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { checkbox, text } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { badge, empty, header, total, twoLines, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { grantButton } from "./grants.js";

export async function list({ query: { q }, signal }) {
  const columns = [
    ["Account", identity],
    ["Balance", (account) => total(account.balance_usd), "number"],
    ["Spent", (account) => total(account.spent_usd), "number"],
    ["Earned", (account) => total(account.earned_usd), "number"],
    ["Joined", (account) => when(account.created_at), "number"],
    ["Actions", actions, "actions"],
  ];
  const search = form({
    fields: [text("q", "Username or email", { value: q, type: "search", omit: true, unmarked: true })],
    submit: "Search",
    kind: "harmless",
    send: (values) => go(withQuery("/admin/accounts", values)),
  });
  return [
    header("Accounts", { about: "Everyone on this deployment, oldest first.", actions: grantButton() }),
    h("div.filters", { role: "search" }, search),
    await pagedTable({
      path: "/api/admin/accounts",
      name: "accounts",
      query: { limit: 50, q },
      columns,
      empty: empty("No account has that in its username or email"),
      signal,
    }),
  ];
}

function identity({ username, email, admin, suspended }) {
  const marks = [admin && badge("admin"), suspended && badge("suspended")].map((mark) => mark && [" ", mark]);
  return twoLines([link(`/admin/accounts/${username}`, username), marks], email);
}

function actions({ username, admin, suspended }) {
  const path = `/api/admin/accounts/${username}`;
  const edit = () =>
    formDialog(`Edit ${username}`, {
      fields: [
        checkbox("admin", "Admin", {
          value: admin,
          hint: "An admin can grant credit, decide payouts and change any account.",
        }),
        checkbox("suspended", "Suspended", {
          value: suspended,
          hint: "Nobody can log in to the account, and its agents are refused.",
        }),
      ],
      submit: "Save",
      send: (values) => patch(path, values),
      done: "Account saved",
    });
  const reset = {
    about: "Their logins end, and you are shown a new password to pass on. Their agents' keys keep working.",
    send: () => post(`${path}/reset-password`),
    then: ({ password }) => reveal(`New password for ${username}`, { Password: password }),
  };
  return [
    button("Edit", edit, "small", { "aria-label": `Edit ${username}` }),
    confirmButton("Reset password", `Reset the password of ${username}?`, reset),
  ];
}
