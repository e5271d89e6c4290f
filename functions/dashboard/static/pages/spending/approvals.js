// The inbox of what agents have asked for. It updates by itself, and no button ever moves: a card keeps its
// place and its size once it is answered, and a new one goes at the end of the page.

import { every, exact, get, pause, post } from "../../lib/api.js";
import { count, fromNow } from "../../lib/format.js";
import { micros, usd } from "../../lib/money.js";
import { refreshShell, withQuery } from "../../lib/navigation.js";
import { button, explained, link, whileBusy } from "../../ui/buttons.js";
import { jsonBlock } from "../../ui/code.js";
import { fill, h } from "../../ui/dom.js";
import { badge, empty, header, linkTabs, notice, warningsOf, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { allAgents, byId } from "../owned.js";

const UPDATE_MS = 3000;
const MOST_OPEN = 10;
// A new card's buttons do nothing for this long: a tap that soon was meant for whatever was there before.
const UNSEEN_MS = 700;

// For each kind: what is asked, what the owner should see before answering, and what a yes does.
const KINDS = {
  call: {
    asks: ({ tool, price_usd }) => `to call ${tool} for ${usd(price_usd)}`,
    shows: (_, inputText) => jsonBlock("Input", inputText),
    yes: "Approving lets this exact call through once, when the agent makes it again.",
  },
  proxy: {
    asks: ({ tool, price_usd }) =>
      `to send a request to ${named(tool)}${micros(price_usd) ? ` for up to ${usd(price_usd)}` : ""}`,
    shows: ({ method, path, query, body, body_bytes }) => [
      h("p", h("code", `${method} ${path}${query ? `?${query}` : ""}`)),
      body && jsonBlock("Body", body),
      new TextEncoder().encode(body).length < body_bytes &&
        notice("warn", `This is only the start of ${count(body_bytes, "byte")}.`),
    ],
    yes: "Approving lets this exact request through once, when the agent sends it again.",
  },
  workflow: {
    asks: ({ tool }) => `to add the workflow “${named(tool)}” to its budget`,
    shows: ({ workflow_id, description }) =>
      h("p.prose", description, description && " ", link(`/workflows/${workflow_id}`, "See its steps")),
    yes: "Approving lets every agent on that budget run the workflow from now on.",
  },
  credential: {
    asks: ({ tool }) => `for a credential that the workflow “${named(tool)}” needs`,
    shows: ({ provider }) =>
      h(
        "p",
        "The workflow cannot run until you ",
        link(withQuery("/credentials", { find: provider }), `store a credential for ${provider}`),
        ".",
      ),
    yes: "Answering only clears this request. It stores nothing.",
    label: "I have stored it",
  },
  step: {
    asks: ({ tool }) => `to go on with a run of “${named(tool)}”`,
    shows: ({ message, step }) => [
      h("p.prose.quote", message),
      h("p.detail", "At the step ", h("code", step)),
    ],
    yes: "Approving lets the run go on. Denying ends it.",
  },
};

const named = (ref) => ref.slice(ref.indexOf(":") + 1);
const kindOf = ({ kind, tool }) => KINDS[kind === "call" && tool.startsWith("proxy:") ? "proxy" : kind];
const nameOf = (agents, approval) => byId(agents, approval.agent_id)?.name ?? "An agent";
const statusOf = ({ status }) => badge(status, status === "used" ? "Approved and used" : undefined);

function top(path) {
  return [
    header("Approvals", { about: "What your agents are waiting for you to answer." }),
    linkTabs(path, { "/approvals": "Waiting", "/approvals/history": "All requests" }),
  ];
}

export async function inbox({ signal }) {
  const cards = new Map();
  const list = h("div.stack");
  const summary = h("p.muted.one-line", { role: "status" });
  const nothing = empty(
    "No requests",
    "A request appears here when a budget, an agent's policy or a workflow needs your approval.",
  );
  const open = () => [...cards.values()].filter((each) => each.isOpen());
  let unshown = 0;

  function sumUp() {
    const waiting = open().length + unshown;
    const words = waiting ? `${count(waiting, "request")} waiting` : "Nothing is waiting";
    if (summary.textContent === words) return;
    if (summary.isConnected) updateShell();
    fill(summary, words);
  }

  async function update() {
    const listed = await every("/api/approvals", "approvals", { status: "pending" });
    const pending = listed.filter(({ status }) => status === "pending");
    const unseen = pending.filter(({ id }) => !cards.has(id));
    const gone = open().filter(({ id }) => !byId(pending, id));
    await Promise.all(gone.map((each) => each.check()));
    const next = unseen.slice(0, MOST_OPEN - open().length);
    const agents = next.length ? await allAgents() : [];
    for (const each of await Promise.all(next.map(({ id }) => card(id, agents, sumUp)))) {
      cards.set(each.id, each);
      nothing.remove();
      list.append(each.show());
    }
    unshown = unseen.length - next.length;
    sumUp();
  }

  list.append(nothing);
  await update();
  repeat(update, signal, () => fill(summary, "Not up to date. Trying again…"));
  return [top("/approvals"), h("div.stack", summary, list)];
}

/** Where a notice's link leads. Opening it changes nothing. */
export async function one({ id, signal }) {
  const shown = await card(id, await allAgents(), updateShell);
  repeat(() => shown.isOpen() && shown.check(), signal);
  return [header("Request", { back: ["/approvals", "Approvals"] }), shown.show()];
}

export async function history() {
  const agents = await allAgents();
  const asked = (approval) => `${nameOf(agents, approval)} asked ${kindOf(approval).asks(approval)}`;
  const columns = [
    ["Request", (approval) => link(`/approvals/${approval.id}`, asked(approval))],
    ["Status", statusOf],
    ["Asked", (approval) => when(approval.created_at), "number"],
  ];
  return [
    top("/approvals/history"),
    await pagedTable({ path: "/api/approvals", name: "approvals", columns, empty: empty("No requests yet") }),
  ];
}

/** The list has only the start of each input, and a yes is for all of it. So a card reads its own. */
async function card(id, agents, onAnswered) {
  const path = `/api/approvals/${id}`;
  const whole = await get(path);
  const { approval } = whole;
  const kind = kindOf(approval);
  let { status } = approval;
  const isOpen = () => status === "pending";
  const buttons = [
    button(kind.label ?? "Approve", () => decide("approve"), "primary"),
    button("Deny", () => decide("deny")),
  ];
  const answer = h(
    "div.actions.answer",
    { tabindex: -1 },
    isOpen() ? [buttons, h("span.detail", kind.yes)] : statusOf(approval),
  );
  const expiry = isOpen() ? ` · expires ${fromNow(approval.expires_at)}` : "";
  const node = h(
    "article.card",
    h(
      "div",
      h("h2", `${nameOf(agents, approval)} asks ${kind.asks(approval)}`),
      h("p.detail", `Asked ${fromNow(approval.created_at)}${expiry}`),
    ),
    approval.price_note && h("p.detail", approval.price_note),
    kind.shows(approval.input, exact(whole, "approval", "input")),
    warningsOf(approval),
    answer,
  );

  /** The answer takes the buttons' place, at their height. */
  function settle(reply) {
    if (!isOpen() || reply.approval.status === "pending") return;
    ({ status } = reply.approval);
    if (answer.contains(document.activeElement)) answer.focus({ preventScroll: true });
    answer.style.minHeight = `${answer.getBoundingClientRect().height}px`;
    fill(answer, statusOf(reply.approval));
    onAnswered();
  }

  const check = async () => settle(await get(path));

  async function decide(decision) {
    try {
      settle(await post(path, { decision }));
    } catch (error) {
      if (error.code === "already_decided") await check();
      throw error;
    }
  }

  function show() {
    for (const each of buttons) whileBusy(each, () => pause(UNSEEN_MS));
    return node;
  }

  return { id, isOpen, check, show };
}

/** Until the page is left, and not while it is hidden. */
async function repeat(update, signal, onFailure) {
  for (await pause(UPDATE_MS); !signal.aborted; await pause(UPDATE_MS)) {
    try {
      if (!document.hidden) await update();
    } catch (error) {
      explained(error);
      onFailure?.();
    }
  }
}

/** On a phone, drawing the shell would close its menu, and so move all that is beneath. */
function updateShell() {
  if (!document.querySelector("#shell.open")) refreshShell();
}
