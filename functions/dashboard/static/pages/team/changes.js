// The record of who changed or decided what.

import { words } from "../../lib/format.js";
import { h } from "../../ui/dom.js";
import { empty, header, twoLines, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";

const DECISIONS = { approve: "Approved a request", deny: "Denied a request" };

// An action is named in the API's words, such as `create_endpoint`.
const reworded = (action) => action.replace("endpoint", "hosted_agent").replace("provider", "vendor");

const deed = ({ action, values }) => DECISIONS[values.decision] ?? words(reworded(action));

export const ofAccount = () =>
  page("/api/changes", "Changes", "Who changed or decided what in this account.");
export const ofAdmins = () =>
  page("/api/admin/changes", "Admins' changes", "What admins have changed or decided on this deployment.");

async function page(path, title, about) {
  const columns = [
    ["What", (change) => twoLines(deed(change), subject(change))],
    ["Who", ({ email, role }) => twoLines(email, words(role))],
    ["Fields sent", sent],
    ["When", (change) => when(change.created_at), "number"],
  ];
  const nothing = empty("No changes yet", "Each change appears here when it is made. Secrets are never recorded.");
  return [header(title, { about }), await pagedTable({ path, name: "changes", columns, empty: nothing })];
}

/** By its names, or with none, by its ids. */
function subject({ subject: { name, agent, tool, username, slug, provider, model, email, ...rest } }) {
  const owned = [username, slug].filter(Boolean).join("/");
  const names = [name, agent, tool, owned || email, provider, model].filter(Boolean);
  const ids = Object.keys(rest).filter((each) => /(^|_)id$/.test(each));
  return (names.length ? names : [...new Set(ids.map((each) => rest[each]))]).join(" · ");
}

function sent({ fields, values }) {
  const line = (name) => h("div.detail", name in values ? `${name}: ${plain(values[name])}` : name);
  return fields.length ? fields.map(line) : null;
}

function plain(value) {
  if (value === null || value.length === 0) return "none";
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value !== "object") return String(value);
  const parts = Object.entries(value).map(([name, each]) => `${name} ${plain(each)}`);
  return parts.join(", ");
}
