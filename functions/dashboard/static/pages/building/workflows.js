// Workflows: their steps, starting a run, and the runs so far.

import { asAgent, exact, get, post, remove } from "../../lib/api.js";
import { BASE, go } from "../../lib/navigation.js";
import { button, link, linkButton } from "../../ui/buttons.js";
import { confirmButton, formDialog, reveal } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { json, text } from "../../ui/fields.js";
import { folded } from "../../ui/groups.js";
import { badge, empty, facts, header, section, total, twoLines, warningsOf, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { dismissWarnings } from "../../ui/toast.js";
import { curl, keyNote } from "../catalog/snippets.js";
import { remedy } from "../catalog/tool.js";
import { agentField, allAgents, allWorkspaces, byId, linkTo } from "../owned.js";
import { modelName } from "./model-fields.js";
import { smartWebhooks } from "./smart-webhooks.js";
import { STEP_TYPES } from "./workflow-form.js";

const triggerPath = (id) => `/api/agent-webhooks/${id}/trigger`;

export async function list() {
  const columns = [
    [
      "Workflow",
      (workflow) => twoLines(link(`/workflows/${workflow.id}`, workflow.name), workflow.description),
    ],
    ["Steps", (workflow) => workflow.step_count, "number"],
    ["Updated", (workflow) => when(workflow.updated_at), "number"],
  ];
  const nothing = empty(
    "No workflows",
    "Make a workflow, and start it from here, from an agent, or by another service's webhook.",
  );
  const [listed, hooks] = await Promise.all([
    pagedTable({ path: "/api/workflows", name: "workflows", columns, empty: nothing }),
    smartWebhooks(),
  ]);
  return [
    header("Workflows", {
      about: "A workflow runs its steps in order. A step calls a tool, asks a model or waits for your approval.",
      actions: linkButton("/workflows/new", "New workflow", "primary"),
    }),
    listed,
    hooks,
  ];
}

export async function detail({ id }) {
  const path = `/api/workflows/${id}`;
  const [reply, agents, workspaces] = await Promise.all([get(path), allAgents(), allWorkspaces()]);
  const { workflow } = reply;
  const columns = [
    [
      "Run",
      (run) => twoLines(link(`/workflows/${id}/runs/${run.run_id}`, when(run.created_at)), run.error_message),
    ],
    ["Status", (run) => badge(run.status)],
    ["Agent", (run) => byId(agents, run.agent_id)?.name],
    ["Spent", (run) => total(run.spent_usd), "number"],
  ];
  dismissWarnings(); // Those of the save that led here, which this page shows itself.
  const runs = await pagedTable({ path: `${path}/runs`, name: "runs", columns, empty: empty("No runs yet") });
  const deletion = {
    about: "Runs that have started go on, but without the key for the workflow's model.",
    send: () => remove(path),
    then: () => go("/workflows"),
  };
  const renewal = {
    about: "Callbacks are signed with the new secret from their next attempt.",
    send: () => post(`${path}/regenerate-secret`),
    then: ({ signing_secret }) => reveal("New signing secret", { "Signing secret": signing_secret }),
  };
  const steps = workflow.steps.map((step, index) =>
    stepLine(step, exact(reply, "workflow", "steps", index, "input")),
  );
  return [
    header(workflow.name, {
      back: ["/workflows", "Workflows"],
      about: workflow.description,
      actions: [
        confirmButton("Delete", `Delete ${workflow.name}?`, deletion, ""),
        linkButton(`/workflows/${id}/edit`, "Edit"),
        button("Run", () => start(workflow, agents), "primary"),
      ],
    }),
    reply.warnings && h("div.stack", warningsOf(reply)),
    facts({
      Model: modelName(workflow.model),
      Workspace: linkTo("/workspaces", workspaces, workflow.workspace_id),
      "Needs credentials": workflow.required_credentials.join(", "),
      Updated: when(workflow.updated_at),
    }),
    h(
      "div.split",
      section("Steps", {}, h("ol.steps", steps)),
      section(
        "Start it from code",
        { actions: confirmButton("Replace signing secret", "Replace its signing secret?", renewal) },
        curl(BASE + triggerPath(id), '{"prompt": "Your task"}', "TOOLBOOTH_KEY"),
        keyNote(),
      ),
    ),
    section("Runs", {}, runs),
  ];
}

export const stepTitle = ({ id, type }) =>
  h("div", h("strong", STEP_TYPES[type].title), " ", h("code.muted", id));

function stepLine(step, input) {
  const does =
    step.type === "tool"
      ? [link(`/tools/${step.tool}`, step.tool), " with ", h("code", input)]
      : (step.instructions ?? step.message);
  return h(
    "li",
    h(
      "div",
      stepTitle(step),
      h("p.muted.clamp", does),
      step.when && h("p.detail", "Only if ", h("code", step.when)),
    ),
  );
}

function start({ id, name }, agents) {
  formDialog(`Run ${name}`, {
    fields: [
      text("prompt", "Prompt", { rows: 3 }),
      agentField(agents, "Run as", { hint: "The run counts against this agent's budget." }),
      folded(
        "Metadata",
        json("request_metadata", "Metadata", { omit: true, hint: "A JSON object, which steps can read." }),
      ),
    ],
    submit: "Start",
    send: ({ agent_id, ...values }) => asAgent(agent_id, (key) => post(triggerPath(id), values, key)),
    then: ({ data }) => go(`/workflows/${id}/runs/${data.run.run_id}`),
    remedy,
  });
}
