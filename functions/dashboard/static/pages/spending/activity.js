// What agents have done: calls of tools, and requests through the proxy.

import { exact, get } from "../../lib/api.js";
import { duration, words } from "../../lib/format.js";
import { go, withQuery } from "../../lib/navigation.js";
import { link, linkButton } from "../../ui/buttons.js";
import { copyable, jsonBlock } from "../../ui/code.js";
import { h } from "../../ui/dom.js";
import { select, text } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { row } from "../../ui/groups.js";
import { badge, empty, facts, header, linkTabs, total, twoLines, when } from "../../ui/page.js";
import { dateField, requireInOrder } from "../../ui/range.js";
import { pagedTable } from "../../ui/table.js";
import { outcome } from "../catalog/outcome.js";
import { allAgents, byId, choices } from "../owned.js";

const FILTERS = ["status", "agent_id", "tool", "since", "until"];
const STATUSES = ["pending", "success", "failed", "timeout"];
const TABS = { "/activity": "Calls", "/activity/proxy": "Proxied requests" };
const heading = (path) => [
  header("Activity", { about: "What your agents have done, newest first." }),
  linkTabs(path, TABS),
];

/** What is not a listed tool is named for its kind, such as `proxy:openai`. */
export function toolName(ref) {
  const [, kind, name] = /^(\w+):(.*)$/.exec(ref) ?? [];
  return kind ? [name, " ", badge(kind, kind)] : ref;
}

export const CALL_COLUMNS = [
  ["Call", (job) => twoLines(link(`/activity/${job.job_id}`, toolName(job.tool)), job.error)],
  ["Status", (job) => badge(job.status)],
  ["Agent", (job) => job.agent_name],
  ["Cost", (job) => job.cost_usd && total(job.cost_usd), "number"],
  ["Took", (job) => duration(job.latency_ms), "number"],
  ["When", (job) => when(job.created_at), "number"],
];

export async function calls({ query, signal }) {
  const filters = Object.fromEntries(FILTERS.map((name) => [name, query[name]]));
  const isFiltered = Object.values(filters).some(Boolean);
  const nothing = isFiltered
    ? empty("No call fits these filters")
    : empty(
        "No calls yet",
        "Each call that an agent makes is listed here.",
        linkButton("/tools", "Find a tool"),
      );
  const [agent, list] = await Promise.all([
    agentFilter(query),
    pagedTable({
      path: "/api/jobs",
      name: "jobs",
      query: filters,
      columns: CALL_COLUMNS,
      empty: nothing,
      signal,
    }),
  ]);
  return [heading("/activity"), filterForm(query, agent, isFiltered), list];
}

function filterForm(query, agent, isFiltered) {
  const typed = (name) => ({ value: query[name], omit: true, unmarked: true });
  const statuses = [["", "Any"], ...STATUSES.map((status) => [status, words(status)])];
  const fields = row(
    select("status", "Status", statuses, { value: query.status }),
    agent,
    text("tool", "Tool", { ...typed("tool"), placeholder: "username/slug" }),
    dateField("since", "From (UTC)", typed("since")),
    dateField("until", "To (UTC)", typed("until")),
  );
  const send = (values) => {
    requireInOrder(values.since, values.until, "until");
    return go(withQuery("/activity", { ...values, agents: query.agents }));
  };
  const beside = isFiltered && link("/activity", "Clear");
  const content = form({ fields: [fields], submit: "Filter", kind: "harmless", send, beside });
  return h("div.filters", { role: "search" }, content);
}

/** An account may have thousands of agents, so more than a page of them are read only when asked for. */
async function agentFilter(query) {
  const { agents, next_cursor } = query.agents ? { agents: await allAgents() } : await get("/api/agents");
  const value = query.agent_id;
  if (value && !byId(agents, value)) agents.push(await oneAgent(value));
  const named = choices(agents).sort(([, one], [, other]) => one.localeCompare(other));
  const hint = next_cursor && link(withQuery("/activity", { ...query, agents: "all" }), "List older agents");
  return select("agent_id", "Agent", [["", "Any"], ...named], { value, hint });
}

const oneAgent = async (id) => (await get(`/api/agents/${encodeURIComponent(id)}`)).agent;

export async function call({ id, signal }) {
  const job = await get(`/api/jobs/${id}`);
  const agent = await oneAgent(job.agent_id);
  const isListed = /^[\w-]+\/[\w-]+$/.test(job.tool);
  const unkept = h("p.muted", "This call's input was not kept. ", link("/budgets", "A budget"), " can keep inputs.");
  return [
    header("Call", { back: ["/activity", "Activity"] }),
    facts({
      Tool: isListed ? link(`/tools/${job.tool}`, job.tool) : toolName(job.tool),
      Agent: link(`/agents/${agent.id}`, agent.name),
      Started: when(job.created_at),
      Job: copyable(job.job_id, "the job's id"),
    }),
    job.input_kept ? jsonBlock("Input", exact(job, "input")) : isListed && unkept,
    outcome(job, signal),
  ];
}

export async function proxied({ query }) {
  const agents = await allAgents();
  const { id } = byId(agents, query.agent) ?? agents[0];
  const agent = select("agent", "Agent", choices(agents), { value: id });
  agent.control.addEventListener("change", () => go(withQuery("/activity/proxy", { agent: agent.read() })));
  return [heading("/activity/proxy"), h("div.stack", row(agent).node, await proxyLog(id))];
}

export function proxyLog(agentId, limit) {
  const result = (each) =>
    each.upstream_status >= 400 ? badge("failed", each.upstream_status) : badge(each.outcome);
  return pagedTable({
    path: `/api/agents/${agentId}/activity`,
    name: "activity",
    query: limit && { limit },
    columns: [
      ["Request", (each) => twoLines(h("code", `${each.method} ${each.path}`), each.error)],
      ["Vendor", (each) => twoLines(each.provider, each.model)],
      ["Action class", (each) => each.class && words(each.class)],
      ["Result", result],
      ["Cost", (each) => each.cost_usd && total(each.cost_usd), "number"],
      ["When", (each) => when(each.created_at), "number"],
    ],
    empty: empty(
      "No proxied requests",
      "This agent's requests to vendors are listed here, including refused ones.",
    ),
  });
}
