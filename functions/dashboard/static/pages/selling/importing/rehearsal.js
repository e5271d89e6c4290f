// A real test of a tool that an import is yet to publish.

import { post, remove } from "../../../lib/api.js";
import { Verbatim, member } from "../../../lib/json.js";
import { fill, h } from "../../../ui/dom.js";
import { select } from "../../../ui/fields.js";
import { notice } from "../../../ui/page.js";
import { toolInput } from "../../catalog/input.js";
import { ownPath } from "../listings.js";
import { trial } from "../trial.js";

const onlyReads = (tool) => tool.draft.action_class === "reads";

export function rehearsal(tools, signal) {
  // A copy of a provider's listing would lack its signing secret.
  const testable = tools.filter(({ draft }) => draft.rest || draft.mcp_tool);
  if (!testable.length) return null;
  const which = select(
    "tool",
    "Test one first",
    testable.map((tool) => [tool, tool.operation]),
    { value: testable.find(onlyReads), hint: "A real call, which Toolbooth does not charge for." },
  );
  const [holder, drawn] = [h("div.stack"), new Map()];
  function draw() {
    const tool = which.read([]);
    if (!drawn.has(tool)) drawn.set(tool, testOf(tool, signal));
    fill(holder, drawn.get(tool));
  }
  which.control.addEventListener("change", draw);
  draw();
  return h("div.card", which.node, holder);
}

function testOf(tool, signal) {
  const text = member(tool.text, "draft");
  const call = (input) => withCopy(tool, text, (path) => post(`${path}/test`, input));
  const { form, result, exchange } = trial(toolInput(tool.draft, text), call, signal, "");
  const warning = "This operation can change or delete things, and a test really does so.";
  return [!onlyReads(tool) && notice("warn", warning), form, result, exchange];
}

/** Only a listing can be called. A private draft stands in for one call, and the real one is not touched. */
async function withCopy({ slug, draft }, text, action) {
  const [random] = crypto.getRandomValues(new Uint32Array(1));
  const copy = {
    ...Object.fromEntries(Object.keys(draft).map((name) => [name, new Verbatim(member(text, name))])),
    slug: `${slug.slice(0, 80).replace(/-$/, "")}-test-${random.toString(36)}`,
    status: "draft",
    visibility: "private",
  };
  await post("/api/tools", copy);
  try {
    return await action(ownPath(copy.slug));
  } finally {
    await remove(ownPath(copy.slug)).catch(() => {}); // The result must be shown even so.
  }
}
