// Making a workflow, and editing one.

import { exact, get, patch, post } from "../../lib/api.js";
import { member } from "../../lib/json.js";
import { go } from "../../lib/navigation.js";
import { linkButton } from "../../ui/buttons.js";
import { reveal } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { json, lines, number, select, text } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { fixed, folded, group, repeated, row, titled } from "../../ui/groups.js";
import { header } from "../../ui/page.js";
import { allWorkspaces, byId, choices } from "../owned.js";
import { FORMATS, optionalModel } from "./model-fields.js";

// For each type of step: its name, and its fields. `source` is the step's JSON text, if it has been saved.
export const STEP_TYPES = {
  tool: {
    title: "Call a tool",
    main: (step, source) => [
      text("tool", "Tool", { value: step.tool, code: true, placeholder: "username/slug" }),
      json("input", "Input", { value: member(source, "input") ?? '{"text": "{{ prompt }}"}' }),
    ],
    more: () => [],
  },
  agent: {
    title: "Ask a model",
    main: (step) => [
      text("instructions", "Instructions", {
        value: step.instructions,
        rows: 3,
        placeholder: "Summarize {{ prompt }}",
      }),
    ],
    more: (step, source) => [
      row(
        select("output_format", "It answers in", FORMATS, { value: step.output_format }),
        number("max_tool_calls", "Maximum tool calls", { value: step.max_tool_calls ?? 10 }),
      ),
      json("output_schema", "Output schema", { value: member(source, "output_schema"), omit: true }),
    ],
  },
  approval: {
    title: "Wait for approval",
    main: (step) => [
      text("message", "Question", { value: step.message, rows: 2, hint: "It appears under Approvals." }),
    ],
    more: (step) => [number("timeout_seconds", "Seconds to wait", { value: step.timeout_seconds ?? 86_400 })],
  },
};

export async function create() {
  async function send(values) {
    const { workflow, signing_secret } = await post("/api/workflows", values);
    reveal(`${workflow.name} is ready`, { "Signing secret, for callbacks": signing_secret });
    await go(`/workflows/${workflow.id}`);
  }
  return [
    header("New workflow", { back: ["/workflows", "Workflows"] }),
    form({
      fields: fields({ steps: [] }, await allWorkspaces()),
      submit: "Create workflow",
      send,
      beside: linkButton("/workflows", "Cancel"),
    }),
  ];
}

export async function edit({ id }) {
  const [path, page] = [`/api/workflows/${id}`, `/workflows/${id}`];
  const [reply, workspaces] = await Promise.all([get(path), allWorkspaces()]);
  async function send(values) {
    await patch(path, values);
    await go(page);
  }
  return [
    header("Edit workflow", {
      back: [page, reply.workflow.name],
      about: "Runs that have started keep the steps that they had.",
    }),
    form({
      fields: fields(reply.workflow, workspaces, exact(reply, "workflow", "steps")),
      submit: "Save",
      send,
      beside: linkButton(page, "Cancel"),
    }),
  ];
}

function fields(workflow, workspaces, stepsText) {
  let made = workflow.steps.length;
  function unusedId() {
    const id = `step${++made}`;
    return byId(workflow.steps, id) ? unusedId() : id;
  }
  const makers = Object.entries(STEP_TYPES).map(([type, { title }]) => [
    `+ ${title}`,
    () => stepFields({ type, id: unusedId() }),
  ]);
  const items = workflow.steps.map((step, index) => stepFields(step, member(stepsText, index)));
  const hint = [
    "Any text can use ",
    h("code", "{{ prompt }}"),
    ", ",
    h("code", "{{ metadata.name }}"),
    " and an earlier step's output, by that step's id: ",
    h("code", "{{ steps.step1 }}"),
    " is all of it, and ",
    h("code", "{{ steps.step1.words }}"),
    " is its field named words.",
  ];
  const steps = repeated("steps", "Steps", {
    noun: "Step",
    items,
    makers: Object.fromEntries(makers),
    ordered: true,
    hint,
  });
  // An error in an expression names its step and no field, and is shown beside the step's text.
  const locate = (path) => (/^\d+$/.test(path) && items[path]?.text) || steps.locate(path);
  const needed = lines("required_credentials", "Credentials that it needs", {
    value: workflow.required_credentials,
    optional: true,
    hint: "Give one vendor's name on each line. A run does not start until you have stored a credential for each.",
  });
  return [
    text("name", "Name", { value: workflow.name }),
    text("description", "Description", { value: workflow.description, optional: true }),
    { ...steps, locate },
    titled(
      "For steps that ask a model",
      select("workspace_id", "Workspace", [[null, "None: no tools"], ...choices(workspaces)], {
        value: workflow.workspace_id,
      }),
      optionalModel(workflow.model, "These steps cannot run without a model."),
    ),
    folded("Credentials", { ...needed, read: (problems) => needed.read(problems) ?? [] }),
  ];
}

function stepFields(step, source) {
  const { title, main, more } = STEP_TYPES[step.type];
  const condition = text("when", "Only if", {
    value: step.when,
    omit: true,
    code: true,
    hint: "A JMESPath expression. If it is false or empty, the step is skipped.",
  });
  const id = text("id", "Id", {
    value: step.id,
    code: true,
    hint: "Letters, digits, _ and -. Later steps refer to this step by its id.",
  });
  const own = main(step, source);
  const options = folded("More options", condition, ...more(step, source));
  return {
    ...group("", [fixed("type", step.type), ...own, id, options]),
    title,
    text: own.at(-1),
  };
}
