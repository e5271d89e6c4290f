// The parts that pages are laid out from.

import { moment, words } from "../lib/format.js";
import { roundedDown, usd } from "../lib/money.js";
import { link } from "./buttons.js";
import { fill, h } from "./dom.js";
import { icon } from "./icons.js";

const TONES = {
  good: "active success succeeded delivered approved used paid answered connected strong",
  warn: "pending paused queued running waiting requested owed open submitted",
  bad: "failed timeout error denied rejected revoked refused suspended dead",
};

/** `back` is the path and the name of the list that the page belongs to. */
export function header(title, { about, back, status, actions } = {}) {
  return h(
    "div.page-header",
    back && link(back[0], { class: "back" }, icon("back"), back[1]),
    h("div.titles", h("div.title", h("h1", title), status && badge(status)), about && h("p", about)),
    actions && h("div.actions", actions),
  );
}

export function section(title, { about, actions }, ...content) {
  const titles = h("div.titles", h("h2", title), about && h("p", about));
  return h("section", h("div.section-header", titles, actions && h("div.actions", actions)), content);
}

export function badge(status, label = words(status)) {
  const tone = Object.keys(TONES).find((name) => TONES[name].split(" ").includes(status));
  return h("span.badge", { class: tone }, label);
}

export const notice = (tone, text, action) => h(`div.notice.${tone}`, h("p", text), action);

export const warningsOf = ({ warnings = [] }) => warnings.map((each) => notice("warn", each));

export const empty = (title, text, action) =>
  h("div.empty", h("strong", title), text && h("p", text), action);

export const none = () => h("span.muted.none", "—");

export const when = (iso) =>
  iso && h("time", { datetime: iso, title: new Date(iso).toString() }, moment(iso));

/** An amount. One that had to be rounded is a button, which turns all of them to exact figures. */
export function total(amount, sign = "") {
  const [rounded, exact] = [sign + roundedDown(amount), sign + usd(amount)];
  if (rounded === exact) return h("span.total", exact);
  const onclick = () => document.documentElement.classList.toggle("exact-amounts");
  const attributes = { type: "button", title: `Exactly ${exact}`, onclick };
  return h("button.total", attributes, h("span.rounded", rounded), h("span.exact", exact));
}

/** Something, with a quieter line beneath it. */
export const twoLines = (first, second) => [h("div", first), second && h("div.detail", second)];

/** Names and values. One with no value is left out. */
export function facts(values) {
  const given = Object.entries(values).filter(
    ([, value]) => value != null && value !== false && value !== "",
  );
  return h(
    "dl.facts",
    given.map(([name, value]) => h("div", h("dt", name), h("dd", value))),
  );
}

/** A row of large figures, each `[name, value, remark]`. */
export function figures(...items) {
  const figure = ([name, value, remark]) =>
    h("div", h("dt", name), h("dd.figure", value ?? none()), remark && h("dd.detail", remark));
  return h("dl.figures", items.map(figure));
}

export function linkTabs(current, tabs) {
  const tab = ([path, name]) => link(path, { "aria-current": path === current && "page" }, name);
  return h("nav.tabs", { "aria-label": "Views" }, Object.entries(tabs).map(tab));
}

/** One view at a time. `views` gives a function for each name, and `redraw` calls the chosen one again. */
export function switcher(views) {
  let [chosen] = Object.keys(views);
  const panel = h("div.stack");
  const choice = (name) => h("button", { type: "button", onclick: () => redraw(name) }, name);
  const choices = Object.keys(views).map(choice);
  function redraw(name = chosen) {
    chosen = name;
    for (const each of choices) each.setAttribute("aria-pressed", each.textContent === name);
    fill(panel, views[name]());
  }
  redraw();
  return { node: h("div.stack", h("div.segments", choices), panel), redraw };
}
