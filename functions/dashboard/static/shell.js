// The navigation around every page.

import { roundedDown, usd } from "./lib/money.js";
import { BASE, here, withQuery } from "./lib/navigation.js";
import { session } from "./lib/session.js";
import { link, linkButton } from "./ui/buttons.js";
import { fill, h } from "./ui/dom.js";
import { icon } from "./ui/icons.js";

const MENU = {
  "": { "/": "Overview", "/tools": "Catalog" },
  Spending: {
    "/agents": "Agents",
    "/apps": "Connected apps",
    "/budgets": "Budgets",
    "/approvals": "Approvals",
    "/credentials": "Credentials",
    "/activity": "Activity",
    "/balance": "Balance",
    "/notices": "Notices",
    "/webhooks": "Webhooks",
  },
  Selling: {
    "/sales": "Sales",
    "/listings": "Your tools",
    "/earnings": "Earnings",
    "/issues": "Issue reports",
  },
  Building: {
    "/workspaces": "Workspaces",
    "/endpoints": "Hosted agents",
    "/workflows": "Workflows",
    "/embeds": "Embeds",
  },
  Team: { "/members": "Members", "/changes": "Changes" },
  Admin: {
    "/admin/summary": "Summary",
    "/admin/accounts": "Accounts",
    "/admin/invitations": "Invitations",
    "/admin/topups": "Top-ups",
    "/admin/owed": "Money owed",
    "/admin/market": "Market",
    "/admin/audit": "Audit",
    "/admin/changes": "Admins' changes",
  },
};

// Pages with no entry of their own, and the entry that leads to each.
const UNDER = { "/topups": "/balance" };

const shell = document.querySelector("#shell");

export function drawShell(standing, route) {
  const scrolled = shell.querySelector("nav")?.scrollTop ?? 0;
  const logo = h("img", { src: new URL("icon.svg", import.meta.url), alt: "" });
  const brand = link("/", { class: "brand" }, logo, "Toolbooth");
  document.body.className = session.token ? "member" : "visitor";
  shell.classList.remove("open");
  fill(shell, brand, session.token ? forMember(standing) : forVisitor(route));
  const nav = shell.querySelector("nav");
  nav.scrollTop = scrolled;
  if (nav.scrollHeight > nav.clientHeight)
    nav.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
}

function forVisitor(route) {
  const next = new URLSearchParams(location.search).get("next");
  return h(
    "nav",
    { "aria-label": "Main" },
    link("/tools", "Catalog"),
    h("a.wide-only", { href: `${BASE}/docs` }, "API reference"),
    route?.view !== "logIn" && link(withQuery("/login", { next }), "Log in"),
    route?.view !== "signUp" && linkButton(withQuery("/signup", { next }), "Sign up", "primary"),
  );
}

function forMember(standing) {
  const onclick = () => toggle.setAttribute("aria-expanded", shell.classList.toggle("open"));
  const toggle = h("button.button.menu", { onclick, "aria-expanded": "false" }, icon("menu"), "Menu");
  const groups = Object.entries(MENU).filter(([title]) => title !== "Admin" || session.account?.admin);
  const menu = groups.map(([title, items]) => [
    title && h("p", title),
    Object.entries(items).map(([path, name]) => item(path, name, path === "/approvals" && standing?.waiting)),
  ]);
  const who = link(
    "/account",
    { class: "who" },
    h("strong", session.account?.username ?? "Account"),
    standing && h("span", { title: usd(standing.balance_usd) }, roundedDown(standing.balance_usd)),
  );
  return [toggle, h("nav", { "aria-label": "Main" }, menu), who];
}

function item(path, name, count) {
  const page = UNDER[here()] ?? here();
  const current = page === path || page.startsWith(`${path}/`);
  return link(
    path,
    { "aria-current": current && "page" },
    icon(path.split("/").pop() || "overview"),
    name,
    count && h("span.count", count),
  );
}
