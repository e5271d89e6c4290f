// The third step of an import: filtering and ticking its operations.

import { count, grouped, words } from "../../../lib/format.js";
import { button, link } from "../../../ui/buttons.js";
import { fill, h } from "../../../ui/dom.js";
import { checkbox, select, text } from "../../../ui/fields.js";
import { row } from "../../../ui/groups.js";
import { badge, empty } from "../../../ui/page.js";
import { growing, reasons, sentence } from "./lists.js";
import { changesOf } from "./plans.js";

const BADGES = { new: ["active", "New"], changed: ["pending", "Changed"], same: ["same", "Unchanged"] };

/** A changed tool starts ticked. What is ticked or unticked stays so when the source is read again. */
export function tickList(onChange) {
  const decided = new Map();
  const [node, rows, summary] = [h("div.stack"), h("div"), h("p.detail", { role: "status" })];
  const isTicked = (tool) => decided.get(tool.slug) ?? tool.state === "changed";
  const ticked = () => tools.filter(isTicked);
  let tools = [];
  let filters;

  function show({ skipped, gone, ...found }) {
    tools = found.tools;
    filters = filtersFor(tools, isTicked);
    filters.node.addEventListener("input", draw);
    const setAll = (label, value) =>
      button(
        label,
        () => {
          decide(filters.apply(), value);
          draw();
        },
        "small",
      );
    const actions = [setAll("Tick all that match", true), setAll("Untick them", false), summary];
    fill(
      node,
      tools.length ? [filters.node, h("div.actions", actions), rows] : empty("Nothing here can be listed"),
      reasons("Skipped", skipped, { open: !tools.length }),
      gone.length > 0 && noLongerOffered(gone),
    );
    draw();
  }

  function decide(some, value) {
    for (const { slug } of some) decided.set(slug, value);
    summarize();
    onChange();
  }

  function summarize() {
    const [matching, chosen] = [filters.apply(), ticked()].map(({ length }) => grouped(length));
    fill(summary, `Showing ${matching} of ${count(tools.length, "operation")}. ${chosen} ticked.`);
  }

  function draw() {
    const matching = filters.apply();
    const isUpToDate = tools.every((tool) => tool.state === "same");
    const nothing = empty(isUpToDate ? "All are listed, and nothing has changed" : "No operation matches");
    fill(rows, matching.length ? growing(matching, (some) => h("ul.ticks", some.map(entry))) : nothing);
    summarize();
  }

  function entry(tool) {
    const changes = tool.state === "changed" && `Changes its ${changesOf(tool)}`;
    const remarks = [changes, ...tool.notes].filter(Boolean).map(sentence);
    const hint = [`${tool.draft.name} · ${tool.slug}`, ...remarks].map((line) => h("span", line));
    const box = checkbox(tool.slug, tool.operation, { value: isTicked(tool), hint });
    box.control.addEventListener("change", () => decide([tool], box.read()));
    return h("li.spread", box.node, badge(...BADGES[tool.state]));
  }

  function markListed(slugs) {
    for (const tool of tools.filter((each) => slugs.has(each.slug))) {
      tool.state = "same";
      decided.delete(tool.slug);
    }
    draw();
  }

  return { node, show, ticked, markListed, hasListed: () => tools.some((tool) => tool.state !== "new") };
}

function filtersFor(tools, isTicked) {
  const among = (name, label, valuesOf, named = (value) => value) => {
    const choices = [...new Set(tools.flatMap(valuesOf))].sort().map((each) => [each, named(each)]);
    return choices.length > 0 && select(name, label, [[undefined, "Any"], ...choices]);
  };
  const fields = row(
    text("search", "Find", { type: "search", omit: true, unmarked: true }),
    among("tag", "Tag", (tool) => tool.tags),
    among("action", "Action class", (tool) => tool.draft.action_class, words),
    select("admits", "Show", [
      [(tool) => tool.state !== "same", "New or changed"],
      [isTicked, "Ticked"],
      [() => true, "All"],
    ]),
  );
  function apply() {
    const { search = "", tag, action, admits } = fields.read([]);
    const wanted = search.toLowerCase().split(/\s+/);
    return tools.filter((tool) => {
      const said = `${tool.operation} ${tool.slug} ${tool.draft.name}`.toLowerCase();
      return (
        admits(tool) &&
        (tag === undefined || tool.tags.includes(tag)) &&
        (action === undefined || tool.draft.action_class === action) &&
        wanted.every((word) => said.includes(word))
      );
    });
  }
  return { node: fields.node, apply };
}

function noLongerOffered(tools) {
  const item = (tool) => h("li", link(`/listings/${tool.slug}`, tool.slug));
  return h(
    "details",
    h("summary", `No longer offered (${tools.length})`),
    h("p.muted", "These tools call the same server, and stay listed until you delete them."),
    growing(tools, (some) => h("ul", some.map(item))),
  );
}
