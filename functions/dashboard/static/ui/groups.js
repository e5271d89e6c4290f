// Fields that are made of fields. They read and locate as single ones do, and any of their parts can be a
// plain element. A group with no name only lays its fields out: their values are its parent's.

import { button } from "./buttons.js";
import { fill, h } from "./dom.js";
import { checkbox, field } from "./fields.js";

export function group(name, parts, node = h("div.fields")) {
  const given = parts.filter(Boolean);
  const fields = given
    .filter((part) => part.read)
    .flatMap((part) => (part.name === null ? part.fields : part));
  node.append(...given.map((part) => part.node ?? part));
  return {
    name,
    node,
    fields,
    read: (problems) => Object.fromEntries(fields.map((each) => [each.name, each.read(problems)])),
    locate(path) {
      const found = fields.find((each) => path === each.name || path.startsWith(`${each.name}.`));
      return found?.locate(path.slice(found.name.length + 1));
    },
  };
}

export const row = (...parts) => group(null, parts, h("div.fields.row"));

export const titled = (title, ...parts) => group(null, parts, h("fieldset.fields", h("legend", title)));

/** Closed at first. An error inside it opens it. */
export function folded(title, ...parts) {
  const inner = group(null, parts);
  return { ...inner, node: h("details", h("summary", title), inner.node) };
}

/** A box that shows `inner`. While it is not ticked, the value is null. */
export function toggled(label, inner, { on, hint }) {
  const box = checkbox(inner.name, label, { value: on, hint });
  const holder = h("div.nested", { hidden: !on }, inner.node);
  box.control.addEventListener("change", () => (holder.hidden = !box.read()));
  return {
    name: inner.name,
    node: h("div.fields", box.node, holder),
    read: (problems) => (box.read() ? inner.read(problems) : null),
    locate: (path) => (box.read() && inner.locate(path)) || box,
  };
}

/** `part` is shown and read while `chooser` has one of `values`. Hidden, it keeps what was typed. */
export function onlyIf(chooser, values, part) {
  const node = h("div", part.node);
  const update = () => (node.hidden = !values.includes(chooser.read([])));
  chooser.control.addEventListener("change", update);
  update();
  return {
    ...part,
    node,
    read: (problems) => (node.hidden ? undefined : part.read(problems)),
    locate: (path) => (node.hidden ? undefined : part.locate(path)),
  };
}

/** A list of groups. `makers` gives, for the words on each button, a function that makes a new group. */
export function repeated(name, label, { noun, items = [], makers, hint, ordered }) {
  const list = h("ol.repeated");
  const add = ([words, make]) =>
    button(
      words,
      () => {
        items.push(make());
        draw();
        items.at(-1).node.querySelector("input, select, textarea").focus();
      },
      "small",
    );
  const adders = h("div.actions", Object.entries(makers).map(add));
  const control = h("div.fields", { role: "group", "aria-label": label, tabindex: -1 }, list, adders);

  function draw() {
    const edit = (words, index, change) =>
      button(
        words,
        () => {
          change();
          draw();
          control.focus({ preventScroll: true });
        },
        "small quiet",
        { "aria-label": `${words} ${noun} ${index + 1}` },
      );
    const entry = (item, index) => {
      const raise =
        ordered &&
        index > 0 &&
        edit("Move up", index, () => items.splice(index - 1, 0, ...items.splice(index, 1)));
      const title = h("strong", `${noun} ${index + 1}`, item.title && `: ${item.title}`);
      return h(
        "li",
        h(
          "div.actions",
          title,
          raise,
          edit("Remove", index, () => items.splice(index, 1)),
        ),
        item.node,
      );
    };
    fill(list, items.map(entry));
  }

  draw();
  const whole = field(name, label, control, { hint, tag: "strong" });
  return {
    ...whole,
    read: (problems) => items.map((item) => item.read(problems)),
    locate(path) {
      const [index, ...rest] = path.split(".");
      // In a list of several kinds, the API names the kind before the field.
      return items[index]?.locate(rest.slice(1).join(".")) ?? items[index]?.locate(rest.join(".")) ?? whole;
    },
  };
}

/** Always the same value, and nothing to see. */
export const fixed = (name, value) => ({ name, node: "", read: () => value, locate: () => undefined });
