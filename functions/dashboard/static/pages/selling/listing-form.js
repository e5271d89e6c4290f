// Listing a tool, and editing one.

import { exact, get, patch, post } from "../../lib/api.js";
import { slugOf, words } from "../../lib/format.js";
import { CREDIT } from "../../lib/money.js";
import { go } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";
import { linkButton } from "../../ui/buttons.js";
import { checkbox, dollars, json, number, select, storedSecret, text } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { folded, row, titled } from "../../ui/groups.js";
import { header } from "../../ui/page.js";
import { CLASSES } from "../spending/policy.js";
import { audienceField } from "./audience.js";
import { ownPath } from "./listings.js";

const FIRST_SCHEMA = '{"type": "object", "properties": {"text": {"type": "string"}}, "required": ["text"]}';
const ACTIONS = [
  [null, "Not given"],
  ...Object.entries(CLASSES).map(([name, meaning]) => [name, `${words(name)}: ${meaning.toLowerCase()}`]),
];

export function create() {
  const send = async (values) =>
    go(`/listings/${(await post("/api/tools", { ...values, status: "draft" })).tool.slug}`);
  return [
    header("List a tool", {
      back: ["/listings", "Your tools"],
      about: "It starts as a draft, which you can test before you publish it.",
    }),
    form({ fields: fields(), submit: "Save as a draft", send, beside: linkButton("/listings", "Cancel") }),
  ];
}

export async function edit({ slug }) {
  const tool = await get(ownPath(slug));
  const page = `/listings/${slug}`;
  const send = async (values) => {
    // A form that was left open must not reopen a tool that has been made private since.
    const isAsShown = JSON.stringify(values.visibility) === JSON.stringify(tool.visibility);
    await patch(ownPath(slug), { ...values, visibility: isAsShown ? undefined : values.visibility });
    await go(page);
  };
  return [
    header("Edit tool", {
      back: [page, tool.name],
      about: "Calls under way keep the price that they started with.",
    }),
    form({ fields: fields(tool), submit: "Save", send, beside: linkButton(page, "Cancel") }),
  ];
}

/** An imported tool's request, key and fixed values have no field here. They are not sent, and so stay. */
function fields(tool) {
  const isImported = tool && tool.executor !== "provider";
  const name = text("name", "Name", { value: tool?.name, autofocus: !tool });
  const stored = (field) => tool && exact(tool, field);
  // The API shows the timeouts in force. Sending one back would fix what is now only a default.
  const seconds = (field, label) =>
    number(field, label, { omit: true, unmarked: true, placeholder: tool?.[field] });
  return [
    tool ? name : row(name, slugField(name)),
    text("description", "Description", {
      value: tool?.description,
      rows: 3,
      hint: "Agents find the tool by this, so say what task it does.",
    }),
    tasksField(tool?.tasks),
    row(
      dollars("price_credits_per_call", "Price for each call", {
        unit: CREDIT,
        value: tool?.price_credits_per_call,
        placeholder: "0.01",
      }),
      text("category", "Category", { value: tool?.category, optional: true }),
    ),
    checkbox("price_is_maximum", "The price is a maximum", {
      value: tool?.price_is_maximum,
      hint: "Your reply gives the real charge in the header X-Toolbooth-Charge-Usd.",
    }),
    audienceField("Who can see it", { value: tool?.visibility ?? "public", hasKey: tool?.auth.length > 0 }),
    select("action_class", "Action class", ACTIONS, {
      value: tool?.action_class,
      hint: "Say what a call does. A caller's budget can require approval for some classes.",
    }),
    titled(
      "Your endpoint",
      text("endpoint_url", "Endpoint URL", {
        value: tool?.endpoint_url,
        code: true,
        placeholder: "https://",
        hint: isImported ? importedHint(tool) : "Each call is a POST of its input to this URL.",
      }),
      !isImported &&
        storedSecret("endpoint_secret", "Signing secret", {
          stored: tool?.has_endpoint_secret,
          hint: "Any long random text. Requests are signed with it, so that your endpoint can refuse others.",
        }),
      json("input_schema", "Input schema", {
        value: stored("input_schema") ?? FIRST_SCHEMA,
        hint: "JSON Schema. Input that does not fit never reaches you.",
      }),
    ),
    folded(
      "Output schema, examples and timeouts",
      json("output_schema", "Output schema", { value: stored("output_schema"), optional: true }),
      json("examples", "Examples", {
        value: stored("examples"),
        optional: true,
        hint: "A JSON list of inputs. The first fills in the form on the tool's page.",
      }),
      row(
        seconds("min_timeout_seconds", "Minimum timeout (s)"),
        seconds("default_timeout_seconds", "Default timeout (s)"),
        seconds("max_timeout_seconds", "Maximum timeout (s)"),
      ),
    ),
  ];
}

function tasksField(tasks) {
  const typed = text("tasks", "Sample tasks", {
    value: tasks?.map((task) => task.replace(/\s+/g, " ")).join("\n"),
    rows: 4,
    optional: true,
    hint: "List up to 30 requests that the tool answers, one on each line, in a caller's words. They help search to find it.",
  });
  return { ...typed, read: (problems) => typed.read(problems)?.split(/\s*\n\s*/) ?? null };
}

function importedHint({ rest, mcp_tool }) {
  const call = rest ? `is ${rest.method} ${rest.path} under this URL` : `runs ${mcp_tool} on this MCP server`;
  return `Each call ${call}. To change that, its key or its fixed fields, import it again.`;
}

/** It follows the name until it is typed in. */
function slugField(name) {
  const slug = text("slug", "Slug", {
    code: true,
    hint: `Lower case, with hyphens. It is called as ${session.account.username}/slug.`,
  });
  let followed = "";
  name.control.addEventListener("input", () => {
    if (slug.control.value === followed) slug.control.value = followed = slugOf(name.control.value);
  });
  return slug;
}
