// Chats that other sites can show, and the snippet for each.

import { every, put, remove } from "../../lib/api.js";
import { usd } from "../../lib/money.js";
import { button, linkButton } from "../../ui/buttons.js";
import { codeBlock } from "../../ui/code.js";
import { confirmButton, dialog, formDialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { dollars, lines, select, text } from "../../ui/fields.js";
import { row } from "../../ui/groups.js";
import { badge, empty, facts, header } from "../../ui/page.js";
import { agentField, allAgents, allWorkflows, byId } from "../owned.js";
import { bundlesSection } from "./bundles.js";
import { modelName, optionalModel } from "./model-fields.js";

export const KINDS = { workflow: "Workflow", bundle: "Bundle", product: "Tool" };

const MAKE_ONE = "First make a workflow or a bundle, or publish a tool.";
const ALL_EMBEDDED =
  "Each of your workflows, bundles and published tools already has its one embed. To show one on another site, edit its embed and add the site.";

const pathOf = ({ kind, target_id }) => `/api/embeds/${kind}/${target_id}`;

export async function list() {
  const [embeds, workflows, bundles, tools, agents] = await Promise.all([
    every("/api/embeds", "embeds"),
    allWorkflows(),
    every("/api/bundles", "bundles"),
    every("/api/tools", "tools"),
    allAgents(),
  ]);
  const things = {
    workflow: workflows,
    bundle: bundles,
    product: tools.filter((tool) => tool.status === "active"),
  };
  const free = Object.entries(things).flatMap(([kind, items]) =>
    items
      .filter(({ id }) => !embeds.some((embed) => embed.target_id === id))
      .map(({ id, name }) => [{ kind, target_id: id }, `${KINDS[kind]}: ${name}`]),
  );
  const nameOf = (embed) =>
    byId([...workflows, ...bundles, ...tools], embed.target_id)?.name ?? embed.target_id;
  const nothing = empty("Nothing is embedded", free.length ? "Choose what a site's visitors can chat with." : MAKE_ONE);
  const create = () =>
    free.length
      ? edit("New embed", agents, null, free)
      : dialog("New embed", h("p", embeds.length ? ALL_EMBEDDED : MAKE_ONE));
  return [
    header("Embeds", {
      about:
        "One script tag puts a chat on your site. You pay for what its visitors use, up to a daily limit.",
      actions: button("New embed", create, "primary"),
    }),
    embeds.length
      ? h(
          "div.stack",
          embeds.map((embed) => card(embed, nameOf(embed), agents)),
        )
      : nothing,
    bundlesSection(bundles, workflows),
  ];
}

function card(embed, name, agents) {
  const removal = {
    about: "Chats that are open stop at their next message.",
    send: () => remove(pathOf(embed)),
    done: "Embed removed",
  };
  return h(
    "article.card",
    h(
      "div.section-header",
      h("div.titles.title", h("h2", name), badge(embed.kind, KINDS[embed.kind])),
      h(
        "div.actions",
        linkButton(`/embeds/${embed.kind}/${embed.target_id}`, "Conversations", "small harmless"),
        button("Edit", () => edit(`Edit ${name}`, agents, embed), "small"),
        confirmButton("Remove", `Stop embedding ${name}?`, removal),
      ),
    ),
    facts({
      "Shown on": embed.allowed_origins.join(", "),
      "Paid by": byId(agents, embed.agent_id)?.name,
      "Daily limit": usd(embed.daily_limit_usd),
      Model: modelName(embed.model),
    }),
    codeBlock("Paste this into your page", embed.snippet),
  );
}

function edit(title, agents, embed, targets) {
  formDialog(title, {
    fields: [
      !embed && select("target", "Embed", targets),
      lines("allowed_origins", "Sites that may show it", {
        value: embed?.allowed_origins,
        placeholder: "https://example.com",
        hint: "Give one origin on each line.",
      }),
      row(
        agentField(agents, "Paid by", { value: embed?.agent_id }),
        dollars("daily_limit_usd", "Daily limit", { value: embed?.daily_limit_usd ?? "5.00" }),
      ),
      text("greeting", "Greeting", { value: embed?.greeting, optional: true }),
      optionalModel(embed?.model, "A bundle needs a model. Without a model, a tool is shown as a form."),
      text("instructions", "Instructions for the model", {
        value: embed?.instructions,
        optional: true,
        rows: 2,
      }),
    ],
    submit: "Save",
    send: ({ target, ...values }) => put(pathOf(embed ?? target), values),
    done: "Embed saved",
  });
}
