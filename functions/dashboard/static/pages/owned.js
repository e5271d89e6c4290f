// The account's own things, whole, to choose among or to name by their ids.

import { every } from "../lib/api.js";
import { link } from "../ui/buttons.js";
import { select } from "../ui/fields.js";

/** Oldest first, so the default one leads. */
export const allAgents = async () => (await every("/api/agents", "agents")).reverse();
export const allBudgets = async () => (await every("/api/budgets", "budgets")).reverse();

export const allCredentials = () => every("/api/credentials", "credentials");
export const allWorkspaces = () => every("/api/workspaces", "workspaces");
export const allWorkflows = () => every("/api/workflows", "workflows");

/** Names need not be unique. One that is shared gets the end of its id, since ids start with the time. */
export function nameAmong(items, { id, name }) {
  const isShared = items.some((other) => other.name === name && other.id !== id);
  return isShared ? `${name} (id …${id.slice(-6)})` : name;
}

export const choices = (items) => items.map((each) => [each.id, nameAmong(items, each)]);

export const byId = (items, id) => items.find((each) => each.id === id);

/** A link to the page under `path` of the item with this id. */
export function linkTo(path, items, id) {
  const found = byId(items, id);
  return found ? link(`${path}/${id}`, found.name) : null;
}

export function agentChoices(agents, kept) {
  const usable = agents.filter((each) => each.status !== "revoked" || each.id === kept);
  const standing = ({ status }) => (status === "active" ? "" : ` (${status})`);
  return usable.map((each) => [each.id, nameAmong(usable, each) + standing(each)]);
}

export const agentField = (agents, label, options = {}) =>
  select("agent_id", label, agentChoices(agents, options.value), options);
