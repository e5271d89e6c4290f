// URLs at which another service's signed events start a workflow.

import { patch, post, remove } from "../../lib/api.js";
import { button } from "../../ui/buttons.js";
import { copyable } from "../../ui/code.js";
import { confirmButton, formDialog } from "../../ui/dialog.js";
import { secretText, select, text } from "../../ui/fields.js";
import { row } from "../../ui/groups.js";
import { badge, empty, section } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { agentField, allAgents, allWorkflows, choices, linkTo } from "../owned.js";

const PATH = "/api/smart-webhooks";
const SOURCES = { github: "GitHub", stripe: "Stripe", shopify: "Shopify", standard: "Standard Webhooks" };

/** Null while there is neither a smart webhook nor a workflow for one to start. */
export async function smartWebhooks() {
  const workflows = await allWorkflows();
  const actions = (hook) => [
    button("Edit", () => edit(workflows, hook), "small"),
    confirmButton("Delete", `Delete ${hook.slug}?`, {
      about: "Its URL stops working.",
      send: () => remove(`${PATH}/${hook.id}`),
      done: "Smart webhook deleted",
    }),
  ];
  const columns = [
    ["URL", (hook) => copyable(hook.url, `the URL of ${hook.slug}`)],
    ["From", (hook) => SOURCES[hook.source]],
    ["Starts", (hook) => linkTo("/workflows", workflows, hook.workflow_id) ?? badge("failed", "Deleted")],
    ["Actions", actions, "actions"],
  ];
  const listed = await pagedTable({
    path: PATH,
    name: "smart_webhooks",
    columns,
    empty: workflows.length ? empty("No smart webhooks") : null,
  });
  const about = "A signed event from GitHub, Stripe, Shopify or any Standard Webhooks sender starts a run.";
  return (
    listed &&
    section(
      "Smart webhooks",
      { about, actions: button("New smart webhook", () => edit(workflows), "small") },
      listed,
    )
  );
}

async function edit(workflows, hook) {
  formDialog(hook ? `Edit ${hook.slug}` : "New smart webhook", {
    fields: [
      !hook &&
        row(
          select("source", "Sender", Object.entries(SOURCES)),
          text("slug", "Slug", { code: true, hint: "The end of its URL: lower case, with hyphens." }),
        ),
      secretText("secret", "The sender's signing secret", { stored: Boolean(hook) }),
      row(
        select("workflow_id", "Workflow", choices(workflows), { value: hook?.workflow_id }),
        agentField(await allAgents(), "Run as", { value: hook?.agent_id }),
      ),
    ],
    submit: "Save",
    send: (values) => (hook ? patch(`${PATH}/${hook.id}`, values) : post(PATH, values)),
    done: "Smart webhook saved",
  });
}
