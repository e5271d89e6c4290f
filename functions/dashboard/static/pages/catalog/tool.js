// A tool's public page.

import { asAgent, exact, get, post } from "../../lib/api.js";
import { count, duration, percent, words } from "../../lib/format.js";
import { here, refreshShell, withQuery } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";
import { link, linkButton } from "../../ui/buttons.js";
import { jsonBlock } from "../../ui/code.js";
import { fill, h } from "../../ui/dom.js";
import { form } from "../../ui/form.js";
import { figures, header, notice, section } from "../../ui/page.js";
import { agentField, allAgents } from "../owned.js";
import { addCreditButton } from "../spending/add-credit.js";
import { toolInput, withinInput } from "./input.js";
import { outcome } from "./outcome.js";
import { priceOf, privacyOf, refOf } from "./search.js";
import { keyNote, toolSnippets } from "./snippets.js";

const REMEDIES = {
  budget_exceeded: ["/budgets", "See budgets"],
  tool_not_allowed: ["/budgets", "See budgets"],
  approval_required: ["/approvals", "See approvals"],
  agent_paused: ["/agents", "See agents"],
  workflow_not_on_budget: ["/approvals", "See approvals"],
  missing_credentials: ["/approvals", "See approvals"],
};

const MADE_UP = "These values are made up to fit the tool's schema. Replace them with your own.";
const UNFIT = "No input could be made that fits this tool's schema. Read the schema, and fill one in.";

/** Where an owner can put right what an agent was refused for. */
export function remedy({ code }) {
  if (code === "insufficient_funds") return addCreditButton("small");
  return REMEDIES[code] && linkButton(...REMEDIES[code], "small");
}

export const healthFigures = (tool) => [
  ["Price", priceOf(tool), tool.price_is_maximum ? "a call costs what it uses" : "for each call"],
  [
    "Success rate",
    percent(tool.success_rate),
    tool.total_calls ? `of ${count(tool.total_calls, "call")}` : "no calls yet",
  ],
  [
    "Usual time",
    duration(tool.avg_latency_ms),
    `times out after ${duration(tool.default_timeout_seconds * 1000)}`,
  ],
];

export async function tool({ username, slug, signal }) {
  const [found, agents] = await Promise.all([
    get(`/api/tools/${username}/${slug}`, { sample: true }),
    session.token && allAgents(),
  ]);
  const input = toolInput(found);
  const sample = exact(found, "sample", "input");
  let isEdited = false; // Until it is, the snippets have the very sample that was checked.
  const current = () => (isEdited ? (input.read([])?.text ?? "{}") : sample);
  const snippets = toolSnippets(refOf(found), current);
  input.node.addEventListener("input", () => {
    isEdited = true;
    snippets.redraw();
  });
  input.node.addEventListener("click", () => snippets.redraw());
  const result = h("div.stack");
  const schema = (title, name) =>
    found[name] && h("details", h("summary", title), jsonBlock(title, exact(found, name)));
  return [
    header(found.name, {
      back: ["/tools", "Catalog"],
      about: [
        h("code", refOf(found)),
        " · by ",
        link(`/tools/${found.owner_username}`, found.owner_username),
        found.category && [" · ", link(withQuery("/tools", { category: found.category }), found.category)],
        found.action_class && ` · ${words(found.action_class)}`,
        " ",
        privacyOf(found),
      ],
      status: found.status !== "active" && found.status,
      actions: found.endpoint_url && linkButton(`/listings/${found.slug}`, "Manage"),
    }),
    h("p.prose", found.description),
    figures(...healthFigures(found)),
    h(
      "div.split",
      section(
        "Try it",
        { about: found.sample.fits && found.sample.is_made_up && sample !== "{}" && MADE_UP },
        !found.sample.fits && notice("warn", UNFIT),
        agents ? callForm(found, input, agents, result, signal) : visitorForm(input),
        result,
      ),
      section(
        "Call it from code",
        {},
        snippets.node,
        keyNote(),
        schema("Input schema", "input_schema"),
        schema("Output schema", "output_schema"),
      ),
    ),
  ];
}

function callForm(found, input, agents, result, signal) {
  // The price on the button is the most that the call can cost.
  const path = withQuery(`/api/tools/${refOf(found)}`, { max_price_credits: found.price_credits_per_call });
  const failedJob = (error) => (error.body?.job_id && error.body.status ? error.body : withinInput(error));
  async function send(values) {
    fill(result);
    try {
      const job = await asAgent(values.agent_id, (key) => post(path, values.input, key)).catch(failedJob);
      fill(result, outcome(job, signal, refreshShell));
      result.scrollIntoView({ block: "nearest" });
    } finally {
      await refreshShell();
    }
  }
  const payer = agentField(agents, "Call as", { hint: "The call counts against this agent's budget." });
  const submit = found.price_credits_per_call ? `Call for ${priceOf(found)}` : "Call";
  return form({ fields: [input, payer], submit, send, remedy });
}

function visitorForm(input) {
  const logIn = linkButton(withQuery("/login", { next: here() }), "Log in to call it", "primary");
  return [input.node, h("div.actions", logIn)];
}
