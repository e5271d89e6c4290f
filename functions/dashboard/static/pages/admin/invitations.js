// Codes that each admit one sign-up.

import { post, remove } from "../../lib/api.js";
import { BASE, refresh } from "../../lib/navigation.js";
import { button } from "../../ui/buttons.js";
import { confirmButton, formDialog, reveal } from "../../ui/dialog.js";
import { number, text } from "../../ui/fields.js";
import { badge, empty, header, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";

const PATH = "/api/admin/invitations";

const statusOf = ({ used_by, expires_at }) =>
  used_by ? "used" : new Date(expires_at) < Date.now() ? "expired" : "open";

export async function list() {
  const withdraw = (invitation) =>
    statusOf(invitation) === "open" &&
    confirmButton("Withdraw", "Withdraw this invitation?", {
      about: "Its code will stop working.",
      send: () => remove(`${PATH}/${invitation.id}`),
      done: "Invitation withdrawn",
    });
  const columns = [
    ["For", (invitation) => invitation.note || "Anyone"],
    ["Status", (invitation) => badge(statusOf(invitation))],
    ["Used by", (invitation) => invitation.used_by],
    ["Expires", (invitation) => when(invitation.expires_at)],
    ["Actions", withdraw, "actions"],
  ];
  const nothing = empty("No invitations", "Unless sign-up is open, each new account needs an invitation.");
  return [
    header("Invitations", {
      about: "Each invitation lets one person sign up.",
      actions: button("Invite someone", invite, "primary"),
    }),
    await pagedTable({ path: PATH, name: "invitations", columns, empty: nothing }),
  ];
}

function invite() {
  formDialog("Invite someone", {
    fields: [
      text("note", "For", { omit: true, hint: "A note for admins." }),
      number("expires_in_days", "Days until it expires", { value: 14 }),
    ],
    submit: "Create invitation",
    send: (values) => post(PATH, values),
    then({ invite }) {
      reveal("Invitation made", { Link: `${BASE}/app/signup#${invite}`, Code: invite });
      return refresh();
    },
  });
}
