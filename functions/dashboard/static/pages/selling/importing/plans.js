// What an import would list, as the server works it out. Nothing here stores anything.
// A plan has `tools` and `skipped`. A tool's `text` is its JSON as it came, from which it is published.

import { every, exact, invalid, post } from "../../../lib/api.js";
import { elements } from "../../../lib/json.js";

const CHANGES = {
  auth: "key",
  endpoint_url: "server",
  fixed: "fixed fields",
  mcp_tool: "MCP tool",
  price_credits_per_call: "price",
  rest: "request",
  visibility: "audience",
};

export const changesOf = (tool) =>
  Object.keys(tool.changes ?? {})
    .map((name) => CHANGES[name] ?? name.replaceAll("_", " "))
    .join(", ");

/** All that the source offers, and which of the account's tools it has stopped offering. */
export async function survey(choices, report, signal) {
  // Private tools need no price, which is yet to be chosen. So a change of audience is not the source's.
  const [plan, own] = await Promise.all([
    pages({ ...choices, visibility: "private" }, report, signal),
    every("/api/tools", "tools"),
  ]);
  if (signal.aborted) return null;
  for (const tool of plan.tools.filter((each) => each.changes)) {
    delete tool.changes.visibility;
    tool.state = Object.keys(tool.changes).length ? "changed" : "same";
  }
  requireFixed(choices, plan);
  const offered = new Set([...plan.tools, ...plan.skipped].map((each) => each.slug));
  const servers = new Set(plan.tools.map((each) => each.draft.endpoint_url));
  const isFromHere = (tool) =>
    tool.executor !== "provider" &&
    servers.has(tool.endpoint_url) &&
    tool.slug.startsWith(choices.prefix ?? "");
  return { ...plan, gone: own.filter((tool) => isFromHere(tool) && !offered.has(tool.slug)) };
}

/** The plan for the ticked tools. With `keepsAudiences`, only new ones get `visibility`. */
export async function propose({ keepsAudiences, ...choices }, ticked, report, signal) {
  const batches = Map.groupBy(ticked, (tool) =>
    keepsAudiences && tool.state !== "new" ? undefined : choices.visibility,
  );
  const plan = { tools: [], skipped: [] };
  for (const [visibility, batch] of batches) {
    const before = plan.tools.length + plan.skipped.length;
    const only = batch.map((tool) => tool.slug);
    const reportPart = (done) => report(before + done, ticked.length);
    const part = await pages({ ...choices, visibility, only }, reportPart, signal);
    plan.tools.push(...part.tools);
    plan.skipped.push(...part.skipped);
  }
  const answered = new Set([...plan.tools, ...plan.skipped].map((each) => each.slug));
  for (const { slug, operation } of ticked.filter((each) => !answered.has(each.slug)))
    plan.skipped.push({ slug, operation, reason: "the source no longer offers it" });
  return plan;
}

async function pages(choices, report, signal) {
  const plan = { tools: [], skipped: [] };
  for (let cursor; cursor !== null && !signal.aborted;) {
    const page = await post("/api/imports", { ...choices, limit: 100, cursor });
    const texts = elements(exact(page, "tools"));
    plan.tools.push(...page.tools.map((tool, index) => ({ ...tool, text: texts[index] })));
    plan.skipped.push(...page.skipped);
    report(plan.tools.length + plan.skipped.length, page.total);
    cursor = page.next_cursor;
  }
  return plan;
}

/** A misspelt field would otherwise be left for callers to set. */
function requireFixed({ fixed }, { tools }) {
  const fixes = ({ draft: { fixed = {}, rest } }, name) =>
    Object.hasOwn(fixed, name) ||
    rest?.fields?.some((each) => each.name === name && Object.hasOwn(fixed, each.field));
  for (const name of Object.keys(JSON.parse(fixed?.text ?? "{}"))) {
    const error = `No operation has a field ${name} that takes that value. Check the fixed fields.`;
    if (!tools.some((tool) => fixes(tool, name))) throw invalid(error);
  }
}
