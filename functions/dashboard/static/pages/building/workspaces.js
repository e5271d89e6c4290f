// Workspaces: sets of tools that a model may use, each with an MCP server of its own.

import { get, patch, post, remove } from "../../lib/api.js";
import { count } from "../../lib/format.js";
import { go, refresh } from "../../lib/navigation.js";
import { button, changed, explained, link } from "../../ui/buttons.js";
import { copyable } from "../../ui/code.js";
import { confirmButton, formDialog, reveal } from "../../ui/dialog.js";
import { fill, h } from "../../ui/dom.js";
import { select, text } from "../../ui/fields.js";
import { group, repeated, row } from "../../ui/groups.js";
import { badge, empty, facts, header, section, twoLines, when } from "../../ui/page.js";
import { pagedTable, table } from "../../ui/table.js";
import { toolPicker } from "../catalog/picker.js";
import { mcpSettings } from "../catalog/snippets.js";
import { agentField, allAgents, allCredentials, byId, linkTo } from "../owned.js";
import { secretColumns } from "../spending/agents.js";
import { credentialName } from "../spending/credentials.js";

export async function list() {
  const agents = await allAgents();
  const columns = [
    ["Workspace", (workspace) => link(`/workspaces/${workspace.id}`, workspace.name)],
    ["Paid by", (workspace) => byId(agents, workspace.agent_id)?.name],
    ["Tools", (workspace) => workspace.tools.length, "number"],
    ["MCP servers", (workspace) => workspace.servers.length, "number"],
    ["Created", (workspace) => when(workspace.created_at), "number"],
  ];
  const create = () => editWorkspace(null, ({ id }) => go(`/workspaces/${id}`));
  const nothing = empty(
    "No workspaces",
    "Make a workspace to give a hosted agent, a workflow or an MCP client its tools.",
  );
  return [
    header("Workspaces", {
      about: "A workspace is a set of tools and remote MCP servers that a model may use.",
      actions: button("New workspace", create, "primary"),
    }),
    await pagedTable({ path: "/api/workspaces", name: "workspaces", columns, empty: nothing }),
  ];
}

export async function detail({ id }) {
  const path = `/api/workspaces/${id}`;
  const noTokens = empty("No tokens", "An MCP client needs a token to use this workspace.");
  const [{ workspace }, agents, tokens] = await Promise.all([
    get(path),
    allAgents(),
    pagedTable({
      path: `${path}/tokens`,
      name: "tokens",
      columns: secretColumns(`${path}/tokens`, "Token"),
      empty: noTokens,
    }),
  ]);
  const columns = [["From the catalog", (ref) => link(`/tools/${ref}`, ref)]];
  const noTools = empty("No tools from the catalog", "Edit the workspace to add some.");
  const deletion = {
    about: "Its tokens stop working, and so does whatever runs on it.",
    send: () => remove(path),
    then: () => go("/workspaces"),
  };
  const edit = () => editWorkspace(workspace, (saved) => changed(saved, "Workspace saved"));
  return [
    header(workspace.name, {
      back: ["/workspaces", "Workspaces"],
      actions: [confirmButton("Delete", `Delete ${workspace.name}?`, deletion, ""), button("Edit", edit)],
    }),
    facts({ "Paid by": linkTo("/agents", agents, workspace.agent_id), Created: when(workspace.created_at) }),
    section("Tools", {}, table(columns, workspace.tools, noTools)),
    workspace.servers.length > 0 && remoteServers(path, workspace.servers),
    section(
      "MCP server",
      {
        about: "Any MCP client can use these tools, with a token.",
        actions: button("New token", () => issueToken(path, workspace), "small"),
      },
      h("div.field", copyable(workspace.mcp_url, "the MCP server's URL")),
      tokens,
    ),
  ];
}

/** A server may take seconds to answer, so the page does not wait for the check. */
function remoteServers(path, servers) {
  const panel = h("div", { "aria-live": "polite" });
  function draw(statusOf) {
    const columns = [
      ["Server", (server) => twoLines(server.name, server.url)],
      ["Status", statusOf],
    ];
    fill(panel, table(columns, servers));
  }
  async function check() {
    draw(() => badge("pending", "Checking…"));
    try {
      const found = (await get(`${path}/servers`)).servers;
      draw((server) => {
        const now = found.find(({ name }) => name === server.name);
        return now && twoLines(badge(now.status), now.error ?? count(now.tool_count, "tool"));
      });
    } catch (error) {
      draw(() => twoLines(badge("unknown", "Not checked"), explained(error)));
    }
  }
  check();
  return section(
    "Remote MCP servers",
    {
      about: "A run goes on without the tools of a server that fails, and says so.",
      actions: button("Check again", check, "small harmless"),
    },
    panel,
  );
}

/** With no workspace, it makes one. `then` gets what was saved. */
export async function editWorkspace(workspace, then) {
  const [agents, credentials] = await Promise.all([allAgents(), allCredentials()]);
  const secrets = credentials.filter((each) => each.origin).map((each) => [each.id, credentialName(each)]);
  const server = (given) =>
    group("", [
      text("name", "Name", {
        value: given?.name,
        code: true,
        hint: "Letters, digits and hyphens. Its tools are listed as name__tool.",
      }),
      text("url", "URL", { value: given?.url, code: true, placeholder: "https://mcp.example.com/mcp" }),
      row(
        select("credential_id", "Credential", [[null, "None"], ...secrets], {
          value: given?.credential_id,
          hint: "Choose one that is stored for the server's origin.",
        }),
        text("header", "Header", {
          value: given?.header,
          optional: true,
          code: true,
          hint: "Leave it blank to send a bearer token.",
        }),
      ),
    ]);
  formDialog(workspace ? `Edit ${workspace.name}` : "New workspace", {
    fields: [
      text("name", "Name", { value: workspace?.name }),
      toolPicker("tools", "Tools", { value: workspace?.tools }),
      repeated("servers", "Remote MCP servers", {
        noun: "Server",
        items: workspace?.servers.map(server),
        makers: { "Add a server": () => server() },
      }),
      agentField(agents, "Paid by", {
        value: workspace?.agent_id,
        hint: "This agent's budget and kill switch apply.",
      }),
    ],
    submit: "Save",
    send: (values) =>
      workspace ? patch(`/api/workspaces/${workspace.id}`, values) : post("/api/workspaces", values),
    then: (reply) => then(reply.workspace),
  });
}

function issueToken(path, workspace) {
  formDialog("New token", {
    fields: [text("name", "Name", { hint: "Name the token after where it will be used, such as “laptop”." })],
    submit: "Create token",
    send: (values) => post(`${path}/tokens`, values),
    then({ token }) {
      reveal("New token", { Token: token }, mcpSettings(workspace.slug, workspace.mcp_url, token));
      return refresh();
    },
  });
}
