// The people of the account, and their roles.

import { patch, post, remove } from "../../lib/api.js";
import { fromNow, words } from "../../lib/format.js";
import { BASE, refresh } from "../../lib/navigation.js";
import { ROLES, session } from "../../lib/session.js";
import { button } from "../../ui/buttons.js";
import { confirmButton, formDialog, reveal } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { select, text } from "../../ui/fields.js";
import { badge, facts, header, section, twoLines } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";

const PATH = "/api/members";
const POWERS = {
  viewer: "Sees everything but secrets",
  approver: "Also answers requests and pauses agents",
  manager: "Also changes things, makes keys and spends",
  owner: "Also manages members and asks for payouts",
};

const isMe = ({ id }) => id === session.member.id;

function roleField(value) {
  const choices = ROLES.map((role) => [role, `${words(role)}: ${POWERS[role].toLowerCase()}`]);
  return select("role", "Role", choices, { value });
}

export async function list() {
  const columns = [
    ["Email", (member) => twoLines(member.email, isMe(member) && "You")],
    ["Role", (member) => (member.first_owner ? "First owner" : words(member.role))],
    ["Logs in with", logsInWith],
    ["Actions", actions, "actions"],
  ];
  return [
    header("Members", {
      about: "Each member has their own login. Members share the account's agents, credit and tools.",
      actions: button("Invite someone", invite, "primary"),
    }),
    await pagedTable({ path: PATH, name: "members", columns }),
    section("Roles", {}, facts(Object.fromEntries(ROLES.map((role) => [words(role), POWERS[role]])))),
  ];
}

function logsInWith({ invite_expires_at: expiry, has_password, single_sign_on, second_factor }) {
  if (expiry && new Date(expiry) < Date.now()) return badge("expired", "Invitation expired");
  if (expiry) return twoLines(badge("pending", "Invited"), `Expires ${fromNow(expiry)}`);
  const ways = [has_password && "password", single_sign_on && "single sign-on"].filter(Boolean);
  return twoLines(words(ways.join(" or ")), second_factor && "And a second factor");
}

function actions(member) {
  if (member.first_owner) return null;
  const { email, role, status } = member;
  const path = `${PATH}/${member.id}`;
  const changeRole = () =>
    formDialog(`The role of ${email}`, {
      fields: [roleField(role)],
      submit: "Save",
      send: (values) => patch(path, values),
      done: "Role changed",
    });
  const reset = confirmButton("Reset login", `Reset the login of ${email}?`, {
    about: "They get a new password, and lose their logins, their second factor and single sign-on.",
    send: () => post(`${path}/reset`),
    then({ password }) {
      reveal("Login reset", { "New password": password });
      return refresh();
    },
  });
  const removal = confirmButton("Remove", `Remove ${email}?`, {
    about:
      status === "invited"
        ? "Their invitation will stop working."
        : "Their login and the apps that they connected end at once. Keys that they made keep working.",
    send: () => remove(path),
    done: "Member removed",
  });
  return [button("Change role", changeRole, "small"), status === "active" && !isMe(member) && reset, removal];
}

function invite() {
  formDialog("Invite someone", {
    fields: [text("email", "Email", { type: "email" }), roleField("viewer")],
    submit: "Invite",
    send: (values) => post(PATH, values),
    then({ invite, member, mailed }) {
      const who = h("p.muted", `Whoever has this link can join as ${member.email}, within a week.`);
      const how = h("p.muted", mailed ? "It is being mailed to them too." : "No mail is sent, so pass it on yourself.");
      reveal("Invitation made", { Link: `${BASE}/app/join#${invite}` }, who, how);
      return refresh();
    },
  });
}
