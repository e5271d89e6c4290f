// Showing an import's many operations, and work on them.

import { grouped } from "../../../lib/format.js";
import { button } from "../../../ui/buttons.js";
import { fill, h } from "../../../ui/dom.js";
import { twoLines } from "../../../ui/page.js";
import { table } from "../../../ui/table.js";

const [SHOWN_AT_FIRST, SHOWN_NEXT] = [20, 100];

export const sentence = (words) => `${words.charAt(0).toUpperCase()}${words.slice(1).replace(/\.$/, "")}.`;

/** `draw` gets the first items, and then more of them at each press of a button. */
export function growing(items, draw) {
  let shown = 0;
  const holder = h("div");
  const more = button("Show more", () => grow(SHOWN_NEXT));
  function grow(by) {
    shown += by;
    fill(holder, draw(items.slice(0, shown)));
    more.hidden = shown >= items.length;
  }
  grow(SHOWN_AT_FIRST);
  return h("div.paged", holder, more);
}

/** Operations that will not be listed, each with its `reason`. */
export function reasons(title, items, { open }) {
  const columns = [
    ["Operation", (item) => twoLines(h("code", item.operation), item.slug)],
    // The API words its advice for the command line, whose options have the names of this page's fields.
    ["Why", (item) => h("span.reason", sentence(item.reason.replace(/Give --(\w+)/, "Give a $1")))],
  ];
  return (
    items.length > 0 &&
    h(
      "details",
      { open },
      h("summary", `${title} (${grouped(items.length)})`),
      growing(items, (some) => table(columns, some)),
    )
  );
}

/** A bar shown `during` some work. The work gets a function to say how many are done, of how many. */
export function progress(verb) {
  const node = h("div", { hidden: true });
  function report(done, total) {
    const words = `${verb} ${grouped(done)} of ${grouped(total)}`;
    fill(node, h("progress", { value: done, max: total, "aria-label": verb }), h("p.detail", words));
  }
  async function during(work) {
    fill(node, h("progress", { "aria-label": verb }));
    node.hidden = false;
    try {
      return await work(report);
    } finally {
      node.hidden = true;
    }
  }
  return { node, during };
}
