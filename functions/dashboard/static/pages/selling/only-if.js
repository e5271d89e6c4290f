// A field that matters for only some choices of another.

import { h } from "../../ui/dom.js";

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
