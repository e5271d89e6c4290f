// Making a hosted agent, from a template or from nothing, and editing one.

import { exact, get, patch, post } from "../../lib/api.js";
import { words } from "../../lib/format.js";
import { CENT } from "../../lib/money.js";
import { go, refresh, withQuery } from "../../lib/navigation.js";
import { button, link, linkButton } from "../../ui/buttons.js";
import { reveal } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { checkbox, dollars, json, number, select, text } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { fixed, folded, row, titled } from "../../ui/groups.js";
import { badge, empty, header } from "../../ui/page.js";
import { allWorkspaces, byId, choices } from "../owned.js";
import { secretsOf } from "./endpoints.js";
import { FORMATS, modelFields } from "./model-fields.js";
import { editWorkspace } from "./workspaces.js";

const allTemplates = async () => (await get("/api/agent-endpoints/templates/list")).templates;

export async function templates() {
  const card = ({ id, name, description, category }) =>
    link(
      withQuery("/endpoints/new", { template: id }),
      { class: "card" },
      h("div.spread", h("h2", name), category && badge(category, words(category))),
      h("p.muted", description),
    );
  const blank = { name: "Start from nothing", description: "Write your own prompt." };
  return [
    header("New hosted agent", {
      back: ["/endpoints", "Hosted agents"],
      about: "A template gives a prompt and a schema, which you can change.",
    }),
    h("div.grid", [blank, ...(await allTemplates())].map(card)),
  ];
}

export async function create({ query }) {
  const [known, workspaces] = await Promise.all([allTemplates(), allWorkspaces()]);
  const template = byId(known, query.template);
  const heading = header("New hosted agent", {
    back: ["/endpoints/templates", "Templates"],
    about: template && `From the template ${template.name}.`,
  });
  if (!workspaces.length) {
    const make = button("Create a workspace", () => editWorkspace(null, refresh), "primary");
    return [
      heading,
      empty(
        "A hosted agent needs a workspace",
        "The workspace says which tools the model may use, and which agent pays.",
        make,
      ),
    ];
  }
  const start = { ...template, output_format: template?.output_schema ? "json" : "text" };
  async function send(values) {
    const made = await post("/api/agent-endpoints", values);
    reveal(`${made.endpoint.name} is ready`, secretsOf(made));
    await go(`/endpoints/${made.endpoint.id}`);
  }
  const all = [
    fixed("template_id", template?.id),
    ...fields(start, workspaces, null, (name) => template?.[name]),
  ];
  return [
    heading,
    form({ fields: all, submit: "Create hosted agent", send, beside: linkButton("/endpoints", "Cancel") }),
  ];
}

export async function edit({ id }) {
  const [path, page] = [`/api/agent-endpoints/${id}`, `/endpoints/${id}`];
  const reply = await get(path);
  const { endpoint } = reply;
  async function send(values) {
    await patch(path, values);
    await go(page);
  }
  const all = fields(endpoint, null, endpoint, (name) => exact(reply, "endpoint", name));
  return [
    header("Edit hosted agent", { back: [page, endpoint.name] }),
    form({ fields: all, submit: "Save", send, beside: linkButton(page, "Cancel") }),
  ];
}

/** Only a new one has `workspaces` to choose from. `schema` gives a schema's JSON text by its field's name. */
function fields(given, workspaces, model, schema) {
  const access = [
    ["api_key", "Callers with its key"],
    ["public", "Anyone"],
  ];
  return [
    text("name", "Name", { value: given.name }),
    workspaces && select("workspace_id", "Workspace", choices(workspaces), { hint: "You cannot change it later." }),
    text("description", "Description", { value: given.description, optional: true }),
    text("system_prompt", "System prompt", { value: given.system_prompt, rows: 6 }),
    titled("Model", ...modelFields(model)),
    titled(
      "Calling it",
      row(
        select("auth_mode", "Who can call it", access, { value: given.auth_mode }),
        select("output_format", "It answers in", FORMATS, { value: given.output_format }),
      ),
      checkbox("enable_streaming", "Stream its answers", {
        value: given.enable_streaming,
        hint: "They are sent as server-sent events.",
      }),
      checkbox("async_mode", "Run in the background", {
        value: given.async_mode,
        hint: "A caller gets a run's id at once, and polls or is called back.",
      }),
      folded(
        "Schemas and limits",
        json("input_schema", "Input schema", { value: schema("input_schema"), optional: true }),
        json("output_schema", "Output schema", { value: schema("output_schema"), optional: true }),
        row(
          number("max_tool_calls", "Maximum tool calls in a run", { value: given.max_tool_calls ?? 10 }),
          number("timeout_ms", "Timeout (ms)", { value: given.timeout_ms ?? 30_000 }),
        ),
        row(
          dollars("price_per_run_cents", "Price for each run", {
            unit: CENT,
            value: given.price_per_run_cents ?? 0,
            hint: "This is charged to the workspace's agent, on top of tokens and tools.",
          }),
          dollars("daily_limit_usd", "Daily limit", {
            value: given.daily_limit_usd ?? "5.00",
            hint: "This applies only while anyone can call it.",
          }),
        ),
        text("slug", "Slug", {
          value: given.slug,
          omit: true,
          code: true,
          hint: "The end of its URL: lower case, with hyphens.",
        }),
      ),
    ),
  ];
}
