// Connecting an agent: a new key, ready lines for each client, and its first call as it arrives.

import { CLIENTS } from "../../clients.js"; // get_page.py writes this, from the core's clients.toml.
import { get, pause, post } from "../../lib/api.js";
import { micros, usd } from "../../lib/money.js";
import { BASE, refresh } from "../../lib/navigation.js";
import { codeBlock } from "../../ui/code.js";
import { formDialog, reveal } from "../../ui/dialog.js";
import { fill, h } from "../../ui/dom.js";
import { text } from "../../ui/fields.js";
import { notice, switcher } from "../../ui/page.js";

const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [1500, 10_000];
const WAITING = "Waiting for its first call…";

/** A key cannot be shown twice, so the lines always come with a new one. */
export function connectWithNewKey(agent) {
  formDialog(`Connect ${agent.name}`, {
    about: "The agent gets a new key, and you get the configuration to paste into your editor or framework.",
    fields: [text("name", "Name", { hint: "Name the key after where it will be used, such as “laptop”." })],
    submit: "Create key",
    send: (values) => post(`/api/agents/${agent.id}/keys`, values),
    then({ key, api_key }) {
      showConnection(`Connect ${agent.name}`, agent.id, api_key, key.created_at);
      return refresh();
    },
  });
}

/** `since` is when the key was made, if the agent may have made calls before. */
export function showConnection(title, agentId, key, since = "") {
  const view = ({ name, what, steps, lines }) => [
    name,
    () => [h("p.muted", steps), codeBlock(what, lines.replaceAll("<URL>", () => BASE).replaceAll("<KEY>", key))],
  ];
  const status = h("div", { role: "status" }, notice("info", WAITING));
  reveal(title, { "API key": key }, h("div.clients", switcher(Object.fromEntries(CLIENTS.map(view))).node), status);
  watch(status, agentId, since);
}

/** For as long as the dialog is open, or until a call has worked. */
async function watch(status, agentId, since) {
  for (let tone, words, waitMs = FIRST_WAIT_MS; tone !== "good"; waitMs = Math.min(waitMs + 100, LONGEST_WAIT_MS)) {
    await pause(waitMs);
    if (!status.isConnected) return;
    if (document.hidden) continue;
    try {
      [tone, words] = await standing(agentId, since);
    } catch (error) {
      if (error.status === undefined) throw error;
      if ([401, 403, 404].includes(error.status)) return fill(status, notice("bad", error.message));
      continue;
    }
    if (status.textContent !== words) fill(status, notice(tone, words));
  }
  status.closest("dialog")?.addEventListener("close", refresh);
}

async function standing(agentId, since) {
  const [{ jobs }, { activity }, me] = await Promise.all([
    get("/api/jobs", { agent_id: agentId, limit: 10 }),
    get(`/api/agents/${agentId}/activity`, { limit: 10 }),
    get("/api/me"),
  ]);
  const calls = [...jobs.map(ofJob), ...activity.map(ofProxied)]
    .filter((call) => call.at >= since)
    .sort((one, other) => one.at.localeCompare(other.at));
  const worked = calls.find((call) => !call.isPending && !call.error);
  if (worked) return ["good", `Its first call has arrived: ${worked.what}${worked.cost ? `, for ${usd(worked.cost)}` : ""}.`];
  const last = calls.at(-1);
  if (last?.error) return ["warn", `A call has arrived, but did not work: ${last.what}. ${last.error}`];
  if (last) return ["info", `A call has arrived, and is under way: ${last.what}.`];
  const unfunded = " You have no credit yet, so a tool that has a price will be refused.";
  return ["info", micros(me.balance_usd) ? WAITING : WAITING + unfunded];
}

const ofJob = (job) => ({
  at: job.created_at,
  what: job.tool,
  cost: job.cost_usd,
  isPending: job.status === "pending",
  error: job.error,
});

const ofProxied = (request) => ({
  at: request.created_at,
  what: `${request.method} ${request.path} at ${request.provider}`,
  cost: request.cost_usd,
  isPending: request.outcome === "pending",
  error: request.error ?? (request.upstream_status >= 400 && `It answered HTTP ${request.upstream_status}.`),
});
