// A seller's own tools: testing one, and putting it live.

import { exact, get, patch, post, remove } from "../../lib/api.js";
import { grouped, percent, words } from "../../lib/format.js";
import { go } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";
import { button, changed, link, linkButton } from "../../ui/buttons.js";
import { confirmButton } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { badge, empty, facts, figures, header, notice, section, total, twoLines } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { toolInput } from "../catalog/input.js";
import { priceOf, refOf } from "../catalog/search.js";
import { healthFigures } from "../catalog/tool.js";
import { allCredentials, byId } from "../owned.js";
import { audienceOf } from "./audience.js";
import { trial } from "./trial.js";

const STANDING = {
  draft: ["info", "Only you can see this tool. Test it below, and publish it when it answers well."],
  suspended: ["bad", "An admin has taken this tool off the market."],
};

export const ownPath = (slug) => `/api/tools/${session.account.username}/${slug}`;

export async function list() {
  const columns = [
    ["Tool", (tool) => twoLines(link(`/listings/${tool.slug}`, tool.name), refOf(tool))],
    ["Status", (tool) => badge(tool.status)],
    ["Audience", audienceOf],
    ["Action class", (tool) => tool.action_class && words(tool.action_class)],
    ["Price", priceOf, "number"],
    ["Calls", (tool) => grouped(tool.total_calls), "number"],
    ["Success", (tool) => percent(tool.success_rate), "number"],
    ["Earned", (tool) => total(tool.earned_usd), "number"],
  ];
  const nothing = empty(
    "No tools yet",
    "Import an API or an MCP server, or list an endpoint of your own. You can test it before anyone sees it.",
  );
  return [
    header("Your tools", {
      about: "You set the price, and earn on each call.",
      actions: [
        linkButton("/listings/new/import", "Import an API"),
        linkButton("/listings/new/tool", "List a tool", "primary"),
      ],
    }),
    await pagedTable({ path: "/api/tools", name: "tools", columns, empty: nothing }),
  ];
}

export async function detail({ slug, signal }) {
  const path = ownPath(slug);
  const tool = await get(path);
  const credentials = tool.auth.length ? await allCredentials() : [];
  const setStatus = (status, done) => () => changed(patch(path, { status }), done);
  const deletion = {
    about: "Calls under way still finish, and are paid.",
    send: () => remove(path),
    then: () => go("/listings"),
  };
  return [
    header(tool.name, {
      back: ["/listings", "Your tools"],
      status: tool.status,
      actions: [
        confirmButton("Delete", `Delete ${tool.name}?`, deletion, ""),
        linkButton(`/listings/${slug}/edit`, "Edit"),
        tool.status === "draft" && button("Publish", setStatus("active", "Published"), "primary"),
        tool.status === "active" && button("Unpublish", setStatus("draft", "Back to a draft")),
      ],
    }),
    STANDING[tool.status] && notice(...STANDING[tool.status]),
    figures(...healthFigures(tool), ["Earned", total(tool.earned_usd), "after the platform's fee"]),
    facts({
      "Its page": link(`/tools/${refOf(tool)}`, refOf(tool)),
      Audience: Array.isArray(tool.visibility) ? `You and ${tool.visibility.join(", ")}` : audienceOf(tool),
      "Action class": tool.action_class && words(tool.action_class),
      Endpoint: h("code", tool.endpoint_url),
      ...wiring(tool, credentials),
    }),
    testing(tool, path, signal),
  ];
}

/** How its calls are made. */
function wiring(tool, credentials) {
  if (tool.executor === "provider")
    return { Requests: tool.has_endpoint_secret ? "Signed with your secret" : "Carry only Toolbooth's signed token" };
  const keys = tool.auth.map((each) => byId(credentials, each.credential_id)?.name ?? "A deleted credential");
  return {
    Operation: tool.rest && h("code", `${tool.rest.method} ${tool.rest.path}`),
    "MCP tool": tool.mcp_tool && h("code", tool.mcp_tool),
    Key: keys.length ? link("/credentials", keys.join(", ")) : "None",
    "Fixed fields": tool.fixed && h("code", exact(tool, "fixed")),
  };
}

function testing(tool, path, signal) {
  const { form, result, exchange } = trial(toolInput(tool), (input) => post(`${path}/test`, input), signal);
  exchange.append(
    empty("No test yet", "The request that your endpoint gets, and its reply, will appear here."),
  );
  return h(
    "div.split",
    section("Test it", { about: "A real call to your endpoint, free of charge." }, form, result),
    section("Request and reply", { about: "What your endpoint was sent, and what it answered." }, exchange),
  );
}
