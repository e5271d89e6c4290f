// What a new account sees in place of its history: the steps to a first call, and what else there is.

import { micros, roundedDown } from "../../lib/money.js";
import { button, link, linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/dom.js";
import { badge, section } from "../../ui/page.js";
import { byId } from "../owned.js";
import { addCreditButton } from "./add-credit.js";
import { connectWithNewKey } from "./connect-agent.js";

const ELSEWHERE = [
  ["/tools", "Call a tool"],
  ["/credentials", "Connect a vendor"],
  ["/listings/new/tool", "Sell a tool"],
  ["/endpoints/templates", "Make a hosted agent"],
  ["/workflows/new", "Build a workflow"],
];

/** `me` is the reply of /api/me. The agents and the budgets are oldest first. */
export function checklist(me, agents, budgets) {
  const agent = agents.find((each) => each.status === "active");
  const budget = byId(budgets, agent?.budget_id);
  const steps = [
    {
      title: "Add credit",
      words: "Your agents pay for each call of a tool from your balance.",
      done: micros(me.balance_usd) > 0n && `You have ${roundedDown(me.balance_usd)}.`,
      action: addCreditButton,
    },
    {
      title: "Set a cap",
      words: "Say how much an agent may spend in a day, and when it must ask you first.",
      done: Object.values(budget?.caps_usd ?? {}).some(Boolean) && `The budget “${budget.name}” has a cap.`,
      action: (kind) => linkButton("/budgets", "Set a cap", kind),
    },
    {
      title: "Connect a client",
      words: "Paste a few lines into your editor or framework, and see its first call arrive.",
      action: (kind) =>
        agent ? button("Connect", () => connectWithNewKey(agent), kind) : linkButton("/agents", "See agents", kind),
    },
  ];
  const next = steps.find((step) => !step.done);
  const item = (step) =>
    h(
      "li",
      h("div.title", h("h3", step.title), step.done && badge("success", "Done")),
      h("p.muted", step.done || step.words),
      !step.done && h("div.actions", step.action(step === next ? "primary" : "")),
    );
  return [
    section(
      "Get started",
      { about: "Your spending will be charted here, once an agent has made a call." },
      h("ol.steps", steps.map(item)),
    ),
    section(
      "Or start elsewhere",
      {},
      h(
        "div.facts",
        ELSEWHERE.map(([path, title]) => link(path, title)),
      ),
    ),
  ];
}
