// Single fields. A field has a `name`, a `node`, and:
//   read(problems)  its value. If that is not fit to send, it adds `[field, words]` to the problems.
//   locate(path)    the field that the rest of an API error's path means.
//   fail(words)     shows an error beside it.
// A blank field is refused, unless it is `optional`, and reads as null, or `omit`, and is not sent.

import { readAmount } from "../lib/amounts.js";
import { Verbatim, faultIn, pretty } from "../lib/json.js";
import { decimal } from "../lib/money.js";
import { fill, h, newId } from "./dom.js";

const NUMBER = /^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?$/;

class Unfit extends Error {}

/** A label, a hint and a place for an error, around any control. */
export function field(name, label, control, options, value) {
  const { hint, optional, omit, around = control, tag = "label" } = options;
  const [id, hintId, errorId] = [newId(), newId(), newId()];
  const error = h("p.error", { id: errorId });
  control.id = id;
  control.setAttribute("aria-describedby", `${errorId} ${hintId}`);
  const title = h(tag, { for: tag === "label" && id }, label);
  const node = h(
    "div.field",
    h("div.label", title, (optional || omit) && !options.unmarked && h("span", "Optional")),
    around,
    error,
    h("p.hint", { id: hintId }, hint),
  );
  const self = {
    name,
    label,
    node,
    control,
    locate: () => self,
    fail(words) {
      fill(error, words);
      control.setAttribute("aria-invalid", "true");
    },
    read(problems) {
      try {
        return value();
      } catch (unfit) {
        if (!(unfit instanceof Unfit)) throw unfit;
        problems.push([self, unfit.message]);
        return undefined;
      }
    },
  };
  return self;
}

function typed(name, label, options, attributes, convert = (given) => given) {
  const { value, rows, placeholder, autofocus, optional, omit, untrimmed, prefix } = options;
  const shared = { placeholder, autofocus, autocomplete: options.autocomplete ?? "off", ...attributes };
  const control = h(rows ? "textarea" : "input", shared, {
    rows,
    "aria-required": !optional && !omit && "true",
  });
  control.value = value ?? "";
  if (options.code) {
    control.classList.add("code");
    Object.assign(control, { spellcheck: false, autocapitalize: "off" });
  }
  const around = prefix ? h("div.prefixed", h("span", { "aria-hidden": "true" }, prefix), control) : control;
  return field(name, label, control, { ...options, around }, () => {
    const given = untrimmed ? control.value : control.value.trim();
    if (given) return convert(given);
    if (!optional && !omit) throw new Unfit("Fill this in.");
    return optional ? null : undefined;
  });
}

export const text = (name, label, options = {}) => typed(name, label, options, { type: options.type });

/** The browser drops the line break at the end of a paste, so the API's warning must be given here. */
export function password(name, label, options = {}) {
  const made = text(name, label, { type: "password", untrimmed: true, autocomplete: "new-password", ...options });
  const warning = h("p.warning", { role: "status" });
  made.control.after(warning);
  made.control.addEventListener("paste", ({ clipboardData }) => {
    const hadBreak = /[\r\n]$/.test(clipboardData.getData("text"));
    fill(warning, hadBreak && "What you pasted ended in a line break, which was left out.");
  });
  return made;
}

/** A key or a token, which is trimmed as a password is not. If one is `stored`, a blank field keeps it. */
export function secretText(name, label, { stored, ...options } = {}) {
  const kept = stored && { omit: true, placeholder: "Stored. Type here to replace it" };
  return password(name, label, { untrimmed: false, ...kept, ...options });
}

/** An optional secret. If one is `stored`, a box removes it. */
export function storedSecret(name, label, { stored, hint }) {
  const secret = secretText(name, label, { stored, hint, omit: true });
  const drop = checkbox(null, "Remove the stored one");
  if (stored) secret.node.append(drop.node);
  return { ...secret, read: (problems) => secret.read(problems) ?? (drop.read() ? null : undefined) };
}

/** It is sent with the digits that were typed. */
export function number(name, label, options = {}) {
  return typed(name, label, options, {}, (given) => {
    if (!NUMBER.test(given)) throw new Unfit("Enter a number, such as 12 or 0.5.");
    return new Verbatim(given);
  });
}

/** Decimal text. With `unit`, in micro-dollars, it is read and given as a whole number of that unit. */
export function dollars(name, label, { unit, value, ...options } = {}) {
  const shown = unit && value != null ? decimal(BigInt(value) * unit) : value;
  return typed(name, label, { ...options, value: shown, prefix: "$" }, { inputmode: "decimal" }, (given) => {
    const { micros, fault } = readAmount(given);
    if (fault) throw new Unfit(`This ${fault}.`);
    if (!unit) return decimal(micros);
    if (micros % unit) throw new Unfit(`Enter a multiple of $${decimal(unit)}.`);
    return new Verbatim(String(micros / unit));
  });
}

/** Its value is JSON text, and it is sent as typed. */
export function json(name, label, { value, ...options } = {}) {
  const shown = value && value !== "null" ? pretty(value) : "";
  const rows = Math.min(Math.max(shown.split("\n").length, 3), 14);
  return typed(name, label, { rows, ...options, value: shown, code: true }, {}, (given) => {
    const fault = faultIn(given);
    if (fault) throw new Unfit(fault);
    return new Verbatim(given);
  });
}

export function lines(name, label, { value, ...options } = {}) {
  const shown = { rows: 2, ...options, value: value?.join("\n"), code: true };
  return typed(name, label, shown, {}, (given) => given.split(/[\s,]+/).filter(Boolean));
}

/** In the browser's own time zone. */
export function instant(name, label, options) {
  const made = typed(name, label, options, { type: "datetime-local" }, (given) =>
    new Date(given).toISOString(),
  );
  return field(name, label, made.control, options, () => {
    if (made.control.validity.badInput) throw new Unfit("Give both a day and a time.");
    return made.read([]);
  });
}

/** `choices` are `[value, label]`. The values can be of any type. */
export function select(name, label, choices, options = {}) {
  const control = h(
    "select",
    choices.map(([, words]) => h("option", words)),
  );
  control.selectedIndex = Math.max(
    0,
    choices.findIndex(([value]) => value === options.value),
  );
  return field(name, label, control, options, () => {
    if (!choices.length) throw new Unfit("There is nothing to choose from yet.");
    return choices[control.selectedIndex][0];
  });
}

export function checkbox(name, label, { value, hint } = {}) {
  const control = h("input", { type: "checkbox", checked: Boolean(value) });
  const made = field(name, label, control, { hint }, () => control.checked);
  made.node.classList.add("check");
  return made;
}

/** Any of `choices`, as a list. */
export function checkboxes(name, label, choices, { value = [], hint } = {}) {
  const boxes = choices.map(([each, words, hint]) =>
    checkbox(each, words, { value: value.includes(each), hint }),
  );
  const control = h(
    "div.choices",
    { role: "group", "aria-label": label, tabindex: -1 },
    boxes.map((box) => box.node),
  );
  const chosen = () => boxes.filter((box) => box.read()).map((box) => box.name);
  return field(name, label, control, { hint, tag: "strong" }, chosen);
}
