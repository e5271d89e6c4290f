// The catalog, whole or one seller's. The words, the category and the page are all in the address.

import { get } from "../../lib/api.js";
import { count, grouped, percent, words } from "../../lib/format.js";
import { here, remember, withQuery } from "../../lib/navigation.js";
import { link, linkButton } from "../../ui/buttons.js";
import { h } from "../../ui/dom.js";
import { badge, empty, header } from "../../ui/page.js";
import { priceOf, privacyOf, refOf, searchBox } from "./search.js";

const PAGE_SIZE = 30;
const UNFOLDED = 10;
const BUILTIN_OWNER = "toolbooth";

export async function catalog({ query, signal }) {
  return [
    header("Catalog", { about: "Tools that your agents can call, and pay for one call at a time." }),
    await browser(query, signal),
  ];
}

export async function seller({ username, query, signal }) {
  const about =
    username === BUILTIN_OWNER ? "The tools that are built in." : "The tools that this seller offers you.";
  return [header(username, { back: ["/tools", "Catalog"], about }), await browser(query, signal, username)];
}

async function browser(query, signal, seller) {
  const category = query.category?.toLowerCase().trim().replace(/\s+/g, " ") || undefined;
  let page = /^[1-9]\d{0,5}$/.test(query.page) ? Number(query.page) : 1;
  const path = here();

  async function draw(q) {
    const [listed, found] = await Promise.all([
      get("/api/catalog", { category, seller, limit: q ? 1 : PAGE_SIZE, offset: (page - 1) * PAGE_SIZE }),
      q && get("/api/search", { q, category, seller, limit: PAGE_SIZE }),
    ]);
    const at = (changes) => withQuery(path, { q, category, ...changes });
    const toSeller = (name) => withQuery(`/tools/${name}`, { q, category });
    return [
      groups("Categories", listed.categories, (name) => at({ category: name }), {
        chosen: category ?? null,
        counted: !q,
      }),
      !seller && groups("Sellers", listed.sellers, toSeller, { counted: !q }),
      q ? bestFits(found.tools, category || seller, q) : onePage(listed, page, at),
    ];
  }

  const results = h("div.stack", await draw(query.q?.trim() ?? ""));
  const placeholder = seller ? `Search the tools of ${seller}` : "What do you need done? Try “km to miles”";
  const attributes = { class: "search", placeholder, "aria-label": "Search the catalog", value: query.q };
  const box = searchBox(attributes, results, (q) => {
    page = 1;
    if (!signal.aborted) remember({ q, category });
    return draw(q);
  });
  return h("div.stack", box, results);
}

/** A row of links. One that can be `chosen` starts with "All", which is null. */
function groups(title, items, pathOf, { chosen, counted }) {
  if (!items.length && !chosen) return null;
  const chip = ({ name, count: tools }) =>
    link(
      pathOf(name),
      { class: "chip", "aria-current": name === chosen && "true" },
      name ?? "All",
      counted && tools != null && [" ", h("span", grouped(tools))],
    );
  const first = items.filter(({ name }, index) => index < UNFOLDED || name === chosen);
  const unlisted = chosen && !first.some(({ name }) => name === chosen) && chip({ name: chosen });
  const rest = items.filter((each) => !first.includes(each)).map(chip);
  const unfold = ({ target }) => {
    target.replaceWith(...rest);
    rest[0].focus();
  };
  return h(
    "nav.groups",
    { "aria-label": title },
    h("span.detail", title),
    chosen !== undefined && chip({ name: null }),
    first.map(chip),
    unlisted,
    rest.length > 0 && h("button.chip", { type: "button", onclick: unfold }, `${rest.length} more`),
  );
}

function bestFits(tools, isNarrowed, q) {
  const widen = isNarrowed && linkButton(withQuery("/tools", { q }), "Search the whole catalog");
  if (!tools.length) return empty("No tool fits that", "Try other words for the task.", widen);
  const caption = tools.some((tool) => tool.match === "strong")
    ? `The ${count(tools.length, "tool")} with the best fit`
    : "No tool clearly fits that. These are only the nearest.";
  return cards(caption, tools);
}

function onePage({ tools, total }, page, at) {
  const pages = Math.ceil(total / PAGE_SIZE);
  const to = (number) => at({ page: number > 1 ? number : null });
  if (!total) return empty("No tools here", null, linkButton("/tools", "See the whole catalog"));
  if (page > pages)
    return empty("The list ends before this page", null, linkButton(to(pages), "Go to its last page"));
  const skipped = (page - 1) * PAGE_SIZE;
  const range = pages > 1 ? `${grouped(skipped + 1)}–${grouped(skipped + tools.length)} of ` : "";
  return [
    cards(range + count(total, "tool"), tools),
    pages > 1 &&
      h(
        "nav.pager",
        { "aria-label": "Pages" },
        page > 1 && linkButton(to(page - 1), "Previous"),
        h("span.detail", `Page ${page} of ${pages}`),
        page < pages && linkButton(to(page + 1), "Next"),
      ),
  ];
}

const cards = (caption, tools) => [
  h("p.detail", { role: "status" }, caption),
  h("div.grid", tools.map(card)),
];

const matchOf = (tool) => tool.match && badge(tool.match, `${words(tool.match)} match`);

function card(tool) {
  const health =
    tool.success_rate != null && `${percent(tool.success_rate)} success · ${count(tool.total_calls, "call")}`;
  return link(
    `/tools/${refOf(tool)}`,
    { class: "card" },
    h("div.spread", h("div.title", h("h2", tool.name), privacyOf(tool), matchOf(tool)), h("strong", priceOf(tool))),
    h("p.muted.clamp", tool.description),
    h("div.spread.detail.foot", h("code", refOf(tool)), health && h("span", health)),
  );
}
