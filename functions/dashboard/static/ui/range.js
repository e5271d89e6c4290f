// Choosing a range of days. They are those of UTC, and are kept in the address as `from` and `to`.

import { invalid } from "../lib/api.js";
import { day } from "../lib/format.js";
import { refresh, remember } from "../lib/navigation.js";
import { formDialog } from "./dialog.js";
import { h } from "./dom.js";
import { text } from "./fields.js";
import { row } from "./groups.js";

const DAY_MS = 86_400_000;
const USUAL_DAYS = 30;
const MOST_DAYS = 366;
const PRESETS = [7, USUAL_DAYS, 90, 365];

const dayAt = (ms) => new Date(ms).toISOString().slice(0, 10);
export const today = () => dayAt(Date.now());

const lastDays = (length) => ({ from: dayAt(Date.now() - (length - 1) * DAY_MS), to: today() });
const presetOf = ({ from, to }) => PRESETS.find((length) => to === today() && from === lastDays(length).from);

export const rangeOf = ({ from, to }) => (from && to ? { from, to } : lastDays(USUAL_DAYS));

export function rangeName(range) {
  if (presetOf(range)) return `Last ${presetOf(range)} days`;
  return [...new Set([range.from, range.to])].map(day).join(" to ");
}

/** `earliest` is the first day that is kept, if older ones are not. */
export function rangePicker(range, earliest = "") {
  const presets = PRESETS.filter((days) => lastDays(days).from >= earliest);
  const choice = (label, isChosen, onclick) =>
    h("button", { type: "button", "aria-pressed": String(isChosen), onclick }, label);
  return h(
    "div.segments",
    { role: "group", "aria-label": "Days shown" },
    presets.map((days) => choice(`${days} days`, days === presetOf(range), () => show(lastDays(days)))),
    choice("Dates", !presetOf(range), () => ask(range, earliest)),
  );
}

export const dateField = (name, label, options) => text(name, label, { type: "date", ...options });

export function requireInOrder(first, last, field) {
  if (last && first > last) throw invalid("This is before the first day.", field);
}

function show(range) {
  remember(range);
  return refresh();
}

function ask(range, earliest) {
  formDialog("Choose the days", {
    about: "Days are counted in UTC.",
    fields: [
      row(dateField("from", "From", { value: range.from }), dateField("to", "To", { value: range.to })),
    ],
    submit: "Show",
    send({ from, to }) {
      requireInOrder(from, to, "to");
      if (from < earliest) throw invalid(`Days before ${day(earliest)} are not kept.`, "from");
      if (Date.parse(to) - Date.parse(from) < MOST_DAYS * DAY_MS) return { from, to };
      throw invalid(`Choose ${MOST_DAYS} days at most.`, "from");
    },
    then: show,
  });
}
