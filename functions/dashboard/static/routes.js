// Every page: its path, its file under pages/ and the function in that file. The first match wins.

const ANYONE = [
  ["/login", "login", "logIn", "narrow"],
  ["/signup", "login", "signUp", "narrow"],
  ["/reset", "reset", "reset", "narrow"],
  ["/join", "login", "join", "narrow"],
  ["/sso", "sign-on", "comeBack", "narrow"],
  ["/tools", "catalog/browse", "catalog"],
  ["/tools/:username", "catalog/browse", "seller"],
  ["/tools/:username/:slug", "catalog/tool", "tool"],
];

const OWNERS = [
  ["/", "spending/overview", "overview"],
  ["/account", "account", "account", "column"],
  ["/members", "team/members", "list"],
  ["/changes", "team/changes", "ofAccount"],
  ["/balance", "spending/balance", "balance"],
  ["/topups", "spending/topups", "topups"],
  ["/activity", "spending/activity", "calls"],
  ["/activity/proxy", "spending/activity", "proxied"],
  ["/activity/:id", "spending/activity", "call"],
  ["/agents", "spending/agents", "list"],
  ["/agents/:id", "spending/agents", "detail"],
  ["/apps", "spending/apps", "list"],
  ["/consent", "consent", "consent", "column"],
  ["/budgets", "spending/budgets", "list"],
  ["/approvals", "spending/approvals", "inbox"],
  ["/approvals/history", "spending/approvals", "history"],
  ["/approvals/:id", "spending/approvals", "one", "column"],
  ["/credentials", "spending/credentials", "list"],
  ["/connected", "spending/connect", "connected", "column"],
  ["/notices", "spending/notices", "notices", "column"],
  ["/webhooks", "spending/webhooks", "list"],
  ["/webhooks/:id", "spending/webhooks", "detail"],
  ["/sales", "selling/sales", "sales"],
  ["/listings", "selling/listings", "list"],
  ["/listings/new/tool", "selling/listing-form", "create", "column"],
  ["/listings/new/import", "selling/importing/page", "importing", "column"],
  ["/listings/:slug", "selling/listings", "detail"],
  ["/listings/:slug/edit", "selling/listing-form", "edit", "column"],
  ["/earnings", "selling/earnings", "earnings"],
  ["/issues", "selling/issues", "issues"],
  ["/workspaces", "building/workspaces", "list"],
  ["/workspaces/:id", "building/workspaces", "detail"],
  ["/endpoints", "building/endpoints", "list"],
  ["/endpoints/templates", "building/endpoint-form", "templates"],
  ["/endpoints/new", "building/endpoint-form", "create", "column"],
  ["/endpoints/:id", "building/endpoints", "detail"],
  ["/endpoints/:id/edit", "building/endpoint-form", "edit", "column"],
  ["/workflows", "building/workflows", "list"],
  ["/workflows/new", "building/workflow-form", "create", "column"],
  ["/workflows/:id", "building/workflows", "detail"],
  ["/workflows/:id/edit", "building/workflow-form", "edit", "column"],
  ["/workflows/:id/runs/:runId", "building/run", "run"],
  ["/embeds", "building/embeds", "list"],
  ["/embeds/:kind/:id", "building/conversations", "list"],
  ["/embeds/:kind/:id/:conversationId", "building/conversations", "detail", "column"],
];

const ADMINS = [
  ["/admin/summary", "admin/summary", "summary"],
  ["/admin/accounts", "admin/accounts", "list"],
  ["/admin/accounts/:username", "admin/grants", "grants"],
  ["/admin/invitations", "admin/invitations", "list"],
  ["/admin/owed", "admin/owed", "owed"],
  ["/admin/topups", "admin/topups", "topups"],
  ["/admin/market", "admin/market", "market"],
  ["/admin/audit", "admin/audit", "audit"],
  ["/admin/changes", "team/changes", "ofAdmins"],
];

// The role that a page's actions need. Otherwise it is manager, or none on a page that anyone can open.
const NEEDS = {
  "/account": "viewer",
  "/sales": "viewer",
  "/approvals": "approver",
  "/approvals/history": "approver",
  "/approvals/:id": "approver",
  "/notices": "viewer",
  "/tools/:username/:slug": "manager",
  "/earnings": "owner",
  "/members": "owner",
};

const ROUTES = [
  [null, ANYONE],
  ["login", OWNERS],
  ["admin", ADMINS],
].flatMap(([access, rows]) =>
  rows.map(([path, file, view, layout]) => ({ path, file, view, layout, access })),
);

/** Variables stay percent-encoded, so a page can put them straight into a path of the API. */
export function match(path) {
  for (const route of ROUTES) {
    const found = new RegExp(`^${route.path.replace(/:(\w+)/g, "(?<$1>[^/]+)")}$`).exec(path);
    const needs = NEEDS[route.path] ?? (route.access ? "manager" : "viewer");
    if (found) return { ...route, needs, variables: found.groups };
  }
  return null;
}
