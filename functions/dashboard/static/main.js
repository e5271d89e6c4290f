// Shows the page that the address names, now and whenever the address changes.

import { get, onWarnings } from "./lib/api.js";
import { go, here, onNavigation, withQuery } from "./lib/navigation.js";
import { session } from "./lib/session.js";
import { match } from "./routes.js";
import { drawShell } from "./shell.js";
import { button, explained, linkButton } from "./ui/buttons.js";
import { closeDialogs } from "./ui/dialog.js";
import { fill, h } from "./ui/dom.js";
import { notice } from "./ui/page.js";
import { warn } from "./ui/toast.js";

const main = document.querySelector("main");
let visit = new AbortController();

async function show({ inPlace }) {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const route = match(here());
  if (route?.access && !session.token) {
    const next = here() + location.search;
    return go(here() === "/" ? "/tools" : withQuery("/login", { next }), { replace: true });
  }
  main.setAttribute("aria-busy", "true");
  if (!inPlace) closeDialogs();
  const standing = session.token ? readStanding() : Promise.resolve(null);
  const content = await render(route, standing, signal).catch(trouble);
  const known = await standing;
  if (signal.aborted) return;
  drawShell(known, route);
  main.className = route?.layout ?? "";
  fill(main, content);
  if (route && session.member && !session.may(route.needs)) hideActions(route.needs);
  main.removeAttribute("aria-busy");
  const heading = main.querySelector("h1");
  document.title = `${heading.textContent} · Toolbooth`;
  if (!inPlace) scrollTo(0, 0);
  if (!inPlace || document.activeElement === document.body) {
    heading.tabIndex = -1;
    (main.querySelector("[autofocus]") ?? heading).focus({ preventScroll: true });
  }
}

/** The API would refuse them. A button that changes nothing stays, if it is of the kind "harmless". */
function hideActions(needs) {
  main.classList.add("read-only");
  if (!main.querySelector(".actions > .button:not(.harmless)")) return;
  const words = `Your role is ${session.member.role}, so actions that need the role ${needs} are hidden.`;
  main.querySelector(".page-header")?.after(notice("info", words));
}

/** The account, its balance, and the requests that wait for it. Null if they cannot be read. */
async function readStanding() {
  try {
    const [me, waiting] = await Promise.all([get("/api/me"), get("/api/approvals", { status: "pending" })]);
    session.know(me);
    const { length } = waiting.approvals.filter((each) => each.status === "pending");
    return { ...me, waiting: length > 0 && `${length}${waiting.next_cursor ? "+" : ""}` };
  } catch {
    return null; // The page's own requests will say what is wrong.
  }
}

async function render(route, standing, signal) {
  if (!route) return deadEnd("Page not found", "Nothing is at this address.");
  const [module] = await Promise.all([import(`./pages/${route.file}.js`), session.account ?? standing]);
  if (route.access && !session.account) session.know(await get("/api/me"));
  if (route.access === "admin" && !session.account.admin) {
    return deadEnd("Admins only", "You are not an admin of this deployment.");
  }
  const query = Object.fromEntries(new URLSearchParams(location.search));
  return module[route.view]({ ...route.variables, query, signal, standing });
}

function trouble(error) {
  if (error.status === 404) {
    const meant = error.code === "tool_not_found" && error.body.did_you_mean;
    return deadEnd("Not found", error.message, meant ? linkButton(`/tools/${meant}`, `Open ${meant}`) : undefined);
  }
  return deadEnd(
    "This page did not load",
    explained(error),
    button("Try again", () => location.reload()),
  );
}

function deadEnd(title, words, action = linkButton("/", "Go to the home page")) {
  return h("div.dead-end", h("h1", title), h("p", words), action);
}

// The browser would resolve the relative address again at each move.
const favicon = document.querySelector("link[rel=icon]");
favicon.setAttribute("href", favicon.href);

onWarnings(warn);
onNavigation(show, async () => drawShell(await readStanding(), match(here())));
show({ inPlace: false });
