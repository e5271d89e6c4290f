// A seller's home: what their tools earned, and what went wrong.

import { get } from "../../lib/api.js";
import { count, grouped, percent } from "../../lib/format.js";
import { link, linkButton } from "../../ui/buttons.js";
import { dayChart } from "../../ui/chart.js";
import { empty, figures, header, notice, section, total } from "../../ui/page.js";
import { rangeName, rangeOf, rangePicker } from "../../ui/range.js";
import { pagedTable, table } from "../../ui/table.js";
import { FAILURES } from "./earnings.js";

const MOST_TOOLS = 10;
const FEW = 5;

const TOOLS = [
  ["Tool", (each) => each.tool],
  ["Calls", (each) => grouped(each.calls), "number"],
  ["Failed", (each) => grouped(each.failures), "number"],
  ["Caused by the tool", (each) => grouped(each.faults), "number"],
  ["Earned", (each) => total(each.earned_usd), "number"],
];

export async function sales({ query, signal }) {
  const range = rangeOf(query);
  const [summary, earnings, reported] = await Promise.all([
    get("/api/summary", { of: "sales", ...range }),
    get("/api/earnings"),
    get("/api/issues", { status: "open" }),
  ]);
  const { calls, failures } = summary.total;
  const open = `${reported.next_cursor ? "More than " : ""}${count(reported.issues.length, "issue report")}`;
  return [
    header("Sales", {
      about: "What your tools have earned, and what went wrong.",
      actions: rangePicker(range),
    }),
    reported.issues.length > 0 && notice("warn", `${open} to read.`, linkButton("/issues", "Read", "small")),
    figures(...salesFigures(summary, range), ["Payable", total(earnings.payable_usd), link("/earnings", "Payouts")]),
    calls || !summary.complete ? history(summary) : nothingSold(),
    failures > 0 && (await latestFailures(Math.min(failures, FEW), signal)),
  ];
}

/** For the overview of an account that only sells. Null if it has sold nothing on these days. */
export async function salesInBrief(range) {
  const summary = await get("/api/summary", { of: "sales", ...range });
  if (!summary.total.calls) return null;
  return section("Your sales", { actions: link("/sales", "All sales") }, figures(...salesFigures(summary, range)));
}

const salesFigures = ({ total: { calls, failures, earned_usd }, tools }, range) => [
  ["Earned", total(earned_usd), rangeName(range)],
  ["Calls", grouped(calls), `of ${count(tools.length, "tool")}`],
  ["Failed", grouped(failures), calls > 0 && `${percent(1 - failures / calls)} succeeded`],
];

function history(summary) {
  // A tool that only fails earns nothing, and must not drop off the end.
  const failing = summary.tools.filter((each) => each.failures);
  const worst = failing.sort((one, other) => other.failures - one.failures).slice(0, FEW);
  const shown = summary.tools.filter((each, at) => at < MOST_TOOLS || worst.includes(each));
  const about = shown.length < summary.tools.length && "These are the tools that earned most, and those that failed most.";
  return [
    section("Earnings by day", {}, dayChart(summary, "earned_usd", "Earned")),
    shown.length > 0 && section("By tool", { about, actions: link("/listings", "All your tools") }, table(TOOLS, shown)),
  ];
}

const nothingSold = () =>
  empty(
    "No calls on these days",
    "When agents call your tools, what they earn is charted here.",
    linkButton("/listings", "Your tools"),
  );

const latestFailures = async (limit, signal) =>
  section(
    "Latest failures",
    { actions: link("/earnings", "All calls") },
    await pagedTable({
      path: "/api/earnings/calls",
      name: "calls",
      query: { failed: true, limit },
      columns: FAILURES,
      empty: empty("The failed calls are no longer kept"),
      signal,
    }),
  );
