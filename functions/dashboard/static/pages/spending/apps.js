// The MCP clients that have signed in, and disconnecting them.

import { remove } from "../../lib/api.js";
import { BASE } from "../../lib/navigation.js";
import { copyable } from "../../ui/code.js";
import { confirmButton } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { badge, empty, header, section, twoLines, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { allAgents, allWorkspaces, byId, linkTo } from "../owned.js";

export async function list() {
  const [agents, workspaces] = await Promise.all([allAgents(), allWorkspaces()]);
  const agent = ({ agent_id: id }) => {
    const status = byId(agents, id)?.status ?? "active";
    return [linkTo("/agents", agents, id), " ", status !== "active" && badge(status)];
  };
  const reach = ({ workspace_id: id }) =>
    id ? (linkTo("/workspaces", workspaces, id) ?? "A deleted workspace") : "The whole catalog";
  const disconnect = (app) =>
    confirmButton("Disconnect", `Disconnect ${app.client_name}?`, {
      about: "The app is refused from its next request. Its agent and budget are kept.",
      send: () => remove(`/api/apps/${app.id}`),
      done: "App disconnected",
    });
  const columns = [
    ["App", (app) => twoLines(app.client_name, /^[^:]*:\/*[^/?]*/.exec(app.redirect_uri)[0])],
    ["Acts as", agent],
    ["Tools", reach],
    ["Connected", (app) => twoLines(when(app.connected_at), app.connected_by)],
    ["Last renewed", (app) => when(app.refreshed_at)],
    ["Actions", disconnect, "actions"],
  ];
  return [
    header("Connected apps", { about: "MCP clients that have signed in. Each acts as one of your agents." }),
    await pagedTable({ path: "/api/apps", name: "apps", columns, empty: empty("No app is connected") }),
    section(
      "Connect an app",
      { about: "Add this URL, or a workspace's, to the client as a remote MCP server. The client then sends you here to sign in." },
      h("div.field", copyable(`${BASE}/mcp/account`, "the MCP server's URL")),
    ),
  ];
}
