// Agents, their keys, and the kill switch.

import { get, patch, post, remove } from "../../lib/api.js";
import { go } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";
import { button, changed, link } from "../../ui/buttons.js";
import { confirmButton, formDialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { text } from "../../ui/fields.js";
import { folded } from "../../ui/groups.js";
import { badge, empty, facts, header, notice, section, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { allBudgets, byId, nameAmong } from "../owned.js";
import { proxyLog } from "./activity.js";
import { bindings } from "./bindings.js";
import { budgetField } from "./budgets.js";
import { connectWithNewKey, showConnection } from "./connect-agent.js";
import { policy } from "./policy.js";

const STOPPED = {
  paused: ["warn", "This agent is paused. All its keys and tokens are refused until you resume it."],
  revoked: ["bad", "This agent is permanently revoked. Its history is kept."],
};

export async function list() {
  const budgets = await allBudgets();
  const columns = [
    ["Agent", (agent) => link(`/agents/${agent.id}`, agent.name)],
    ["Status", (agent) => badge(agent.status)],
    ["Budget", (agent) => budgetName(budgets, agent)],
    ["Created", (agent) => when(agent.created_at)],
    ["Actions", (agent) => killSwitch(agent, "small"), "actions"],
  ];
  return [
    header("Agents", {
      about:
        "Each agent has its own keys, and spends from one budget. Pausing it stops its very next request.",
      actions: button("New agent", () => create(budgets), "primary"),
    }),
    await pagedTable({ path: "/api/agents", name: "agents", columns, empty: empty("No agents") }),
  ];
}

export async function detail({ id }) {
  const path = `/api/agents/${id}`;
  const [{ agent }, budgets] = await Promise.all([get(path), allBudgets()]);
  const live = agent.status !== "revoked";
  const [controls, log] = await Promise.all([
    live && Promise.all([keys(agent), bindings(agent), policy(agent)]),
    proxyLog(id, 5),
  ]);
  const revocation = {
    about: "The agent stops permanently. To stop it only for a while, pause it instead.",
    send: () => post(`${path}/revoke`),
    done: "Agent revoked",
  };
  const edit = () =>
    formDialog(`Edit ${agent.name}`, {
      fields: fields(budgets, agent),
      submit: "Save",
      send: (values) => patch(path, values),
      done: "Agent saved",
    });
  const budget = budgetName(budgets, agent);
  return [
    header(agent.name, {
      back: ["/agents", "Agents"],
      status: agent.status,
      actions: live && [
        button("Connect", () => connectWithNewKey(agent)),
        button("Edit", edit),
        confirmButton("Revoke", `Revoke ${agent.name}?`, revocation, ""),
        killSwitch(agent, "primary"),
      ],
    }),
    STOPPED[agent.status] && notice(...STOPPED[agent.status]),
    facts({
      Budget: budget && link("/budgets", budget),
      Created: when(agent.created_at),
      Id: h("code", agent.id),
    }),
    controls,
    section("Proxied requests", {}, log),
  ];
}

function budgetName(budgets, agent) {
  const budget = byId(budgets, agent.budget_id);
  return budget && nameAmong(budgets, budget);
}

function killSwitch({ id, name, status }, kind) {
  if (status === "revoked") return null;
  const [label, route, done] =
    status === "paused" ? ["Resume", "resume", "resumed"] : ["Pause", "pause", "paused"];
  const flip = () => changed(post(`/api/agents/${id}/${route}`), `${name} is ${done}`);
  const kinds = route === "pause" && session.may("approver") ? `${kind} harmless` : kind;
  return button(label, flip, kinds, { "aria-label": `${label} ${name}` });
}

const fields = (budgets, agent) => [
  text("name", "Name", { value: agent?.name }),
  budgetField(budgets, agent?.budget_id),
];

function create(budgets) {
  const hint =
    "Most agents need none. If you give the UID of an attestation that you made in the Ethereum Attestation Service, revoking that attestation also revokes this agent.";
  formDialog("New agent", {
    fields: [
      ...fields(budgets),
      folded("Advanced: link to a blockchain attestation", text("uid", "Attestation UID", { omit: true, code: true, hint })),
    ],
    submit: "Create agent",
    send: (values) => post("/api/agents", values),
    then({ agent, api_key }) {
      showConnection(`${agent.name} is ready`, agent.id, api_key);
      return go(`/agents/${agent.id}`);
    },
  });
}

async function keys(agent) {
  const path = `/api/agents/${agent.id}/keys`;
  const columns = secretColumns(path, "Key");
  const listed = await pagedTable({
    path,
    name: "keys",
    columns,
    empty: empty("No keys", "The agent needs a key to call tools."),
  });
  return section("Keys", { actions: button("New key", () => connectWithNewKey(agent), "small") }, listed);
}

/** For a list of keys or tokens, each of which can be revoked. */
export function secretColumns(path, noun) {
  const revoke = ({ id, name }) =>
    confirmButton("Revoke", `Revoke “${name}”?`, {
      about: "Any client that uses it is refused from its next request.",
      send: () => remove(`${path}/${id}`),
      done: `${noun} revoked`,
    });
  return [
    ["Name", (each) => each.name],
    [noun, (each) => h("code", each.hint)],
    ["Created", (each) => when(each.created_at)],
    ["Actions", revoke, "actions"],
  ];
}
