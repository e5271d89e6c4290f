// Budgets, and how full each cap is.

import { patch, post, remove } from "../../lib/api.js";
import { count, fromNow, words } from "../../lib/format.js";
import { micros, permille, usd } from "../../lib/money.js";
import { button } from "../../ui/buttons.js";
import { meter } from "../../ui/chart.js";
import { confirmButton, formDialog } from "../../ui/dialog.js";
import { fill, h } from "../../ui/dom.js";
import { checkbox, checkboxes, dollars, select, text } from "../../ui/fields.js";
import { group, row, toggled } from "../../ui/groups.js";
import { facts, header, total } from "../../ui/page.js";
import { toolPicker } from "../catalog/picker.js";
import { allBudgets, allWorkflows, choices, nameAmong } from "../owned.js";
import { CLASSES } from "./policy.js";

const WINDOWS = { hour: "This hour", day: "Today", week: "This week", month: "This month" };

export async function list() {
  const budgets = await allBudgets();
  return [
    header("Budgets", {
      about: "What agents may spend on tools, proxied APIs and models. Days and weeks are in UTC.",
      actions: button("New budget", () => edit(), "primary"),
    }),
    h("div.grid.wide", budgets.map(card)),
  ];
}

/** A choice among budgets, which shows the caps of each, and warns if nothing limits the chosen one's total. */
export function budgetField(budgets, value) {
  const labelled = (budget) => [budget.id, `${nameAmong(budgets, budget)}: ${capsOf(budget)}`];
  const made = select("budget_id", "Budget", budgets.map(labelled), { value });
  const warning = h("p.warning", { role: "status" });
  const update = () => {
    const isCapped = cappedWindows(budgets[made.control.selectedIndex]).length > 0;
    fill(warning, !isCapped && "This budget has no cap on the total that its agents may spend.");
  };
  made.control.after(warning);
  made.control.addEventListener("change", update);
  update();
  return made;
}

const cappedWindows = ({ caps_usd }) => Object.keys(WINDOWS).filter((window) => caps_usd[window]);

function capsOf({ caps_usd }) {
  const given = ["call", ...Object.keys(WINDOWS)].filter((span) => caps_usd[span]);
  return given.map((span) => `${usd(caps_usd[span])} per ${span}`).join(", ") || "no cap";
}

/** One line for a budget: the cap that is nearest to being reached. */
export function fullestCap(budget, _, budgets) {
  const fullness = (window) => permille(micros(budget.spent_usd[window]), micros(budget.caps_usd[window]));
  const [window = "month"] = cappedWindows(budget).sort((one, other) => fullness(other) - fullness(one));
  const period = h("span.muted", ` · ${WINDOWS[window].toLowerCase()}`);
  return gauge(budget, window, [nameAmong(budgets, budget), period]);
}

function gauge({ name, caps_usd, spent_usd }, window, title) {
  const [spent, cap] = [spent_usd[window], caps_usd[window]];
  const amounts = h("span", total(spent), h("span.muted", cap ? ` of ${usd(cap)}` : ", no cap"));
  return h(
    "div",
    h("div.spread", h("span", title), amounts),
    cap && meter(`${name}: ${WINDOWS[window]}`, micros(spent), micros(cap)),
  );
}

function asksFirst({ approval_above_usd, approval_classes, approval_tools }) {
  const dear = approval_above_usd ? [`Above ${usd(approval_above_usd)}`] : [];
  return [...dear, ...approval_classes.map(words), ...(approval_tools ?? [])].join(", ") || "Never";
}

function card(budget, index, budgets) {
  const { id, caps_usd, allowed_tools, allowed_workflows, agent_count } = budget;
  const name = nameAmong(budgets, budget);
  const title = (window) => [
    WINDOWS[window],
    caps_usd[window] && h("span.detail", ` · resets ${fromNow(budget.resets_at[window])}`),
  ];
  const deletion = {
    about: "This cannot be undone.",
    send: () => remove(`/api/budgets/${id}`),
    done: "Budget deleted",
  };
  const actions = [
    index > 0 && !agent_count && confirmButton("Delete", `Delete ${name}?`, deletion),
    button("Edit", () => edit(budget), "small", { "aria-label": `Edit ${name}` }),
  ];
  return h(
    "article.card",
    h(
      "div.spread",
      h("div", h("h2", name), h("p.detail", count(agent_count, "agent"))),
      h("div.actions", actions),
    ),
    Object.keys(WINDOWS).map((window) => gauge(budget, window, title(window))),
    h(
      "div.foot",
      facts({
        "Each call": caps_usd.call ? `Up to ${usd(caps_usd.call)}` : "No cap",
        "Needs approval": asksFirst(budget),
        Inputs: budget.keep_inputs && "Kept",
        Workflows: allowed_workflows && `Only ${allowed_workflows.length}`,
        Tools: allowed_tools ? allowed_tools.join(", ") || "None" : "All",
      }),
    ),
  );
}

async function edit(budget) {
  const workflows = await allWorkflows();
  const cap = (name, label) =>
    dollars(name, label, {
      value: budget?.caps_usd[name],
      optional: true,
      unmarked: true,
      placeholder: "No cap",
    });
  const caps = [
    row(cap("call", "Cap for a call"), cap("hour", "Cap for an hour"), cap("day", "Cap for a day")),
    row(cap("week", "Cap for a week"), cap("month", "Cap for a month")),
  ];
  const tools = toolPicker("allowed_tools", "Tools", {
    value: budget?.allowed_tools,
    hint: "Type username/* for all of one seller's tools, or * for all tools. Neither covers toolbooth/page-to-markdown: add it by name.",
  });
  const classes = Object.entries(CLASSES).map(([name, meaning]) => [name, words(name), meaning]);
  const askingClasses = checkboxes("approval_classes", "Action classes that need approval", classes, {
    value: budget?.approval_classes,
    hint: "This applies at any price, to tools and to the proxy. A tool's seller chooses its class, and may leave it without one.",
  });
  const askingTools = toolPicker("approval_tools", "Tools that need approval", {
    value: budget?.approval_tools,
    hint: "This applies at any price. Type username/* for all of one seller's tools.",
  });
  const flows = checkboxes("allowed_workflows", "Workflows", choices(workflows), {
    value: budget?.allowed_workflows ?? [],
    hint: "An agent needs your approval to run any other workflow.",
  });
  formDialog(budget ? `Edit ${budget.name}` : "New budget", {
    fields: [
      text("name", "Name", { value: budget?.name }),
      group("caps_usd", caps),
      dollars("approval_above_usd", "Ask me first above", {
        value: budget?.approval_above_usd,
        optional: true,
        hint: "A call that costs more needs your approval. Enter 0 to approve every paid call yourself.",
      }),
      toggled("Ask me first for some action classes", askingClasses, { on: budget?.approval_classes.length > 0 }),
      toggled("Ask me first for some tools", askingTools, { on: budget?.approval_tools?.length > 0 }),
      toggled("Allow only some tools", tools, { on: budget?.allowed_tools != null }),
      toggled("Allow only some workflows", flows, { on: budget?.allowed_workflows != null }),
      checkbox("own_jobs_only", "Keep its agents from reading other agents' jobs", {
        value: budget?.own_jobs_only,
      }),
      checkbox("keep_inputs", "Keep its calls' inputs", {
        value: budget?.keep_inputs,
        hint: "Each call's page then shows what was sent to the tool, to everyone on this account.",
      }),
    ],
    submit: "Save",
    send: (values) => (budget ? patch(`/api/budgets/${budget.id}`, values) : post("/api/budgets", values)),
    done: "Budget saved",
  });
}
