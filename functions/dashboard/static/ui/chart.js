// Money as pictures. Amounts are BigInt micro-dollars.

import { day, grouped } from "../lib/format.js";
import { micros, permille, sum, usd } from "../lib/money.js";
import { h, svg } from "./dom.js";
import { notice, total } from "./page.js";
import { table } from "./table.js";

const TOP = 22;
const HEIGHT = 160;

/** One amount of each of the API's `days`, as bars, and for a keyboard or a finger as a table. */
export function dayChart({ days, complete = true }, field, heading) {
  const bars = days.map((each) => ({ label: day(each.day), amount: micros(each[field]) }));
  const columns = [
    ["Day", (each) => day(each.day)],
    "calls" in days[0] && ["Calls", (each) => grouped(each.calls), "number"],
    [heading, (each) => total(each[field]), "number"],
  ].filter(Boolean);
  const busy = days.filter((each) => each.calls || micros(each[field])).reverse();
  const inAll = usd(sum(days.map((each) => each[field])));
  const span = `from ${bars[0].label} to ${bars.at(-1).label}`;
  return [
    !complete && notice("info", "Some calls are still being added to these figures."),
    barChart(bars, `${heading} on each day ${span}, ${inAll} in all`),
    busy.length > 0 && h("details", h("summary", "Show as a table"), table(columns, busy)),
  ];
}

/** `bars` are `{label, amount}`. Widths are percentages, so that it stretches while its text does not. */
function barChart(bars, summary) {
  const ceiling = roundedUp(bars.reduce((most, { amount }) => (amount > most ? amount : most), 0n));
  const step = 100 / bars.length;
  const heightOf = (halves) => TOP + HEIGHT - (HEIGHT * halves) / 2;
  const rule = (halves) => svg("line", { x1: 0, x2: "100%", y1: heightOf(halves), y2: heightOf(halves) });
  const scale = (halves) =>
    svg("text", { x: 0, y: heightOf(halves) - 6 }, usd((ceiling * BigInt(halves)) / 2n));
  const bar = ({ label, amount }, index) => {
    const height = amount ? Math.max(2, (HEIGHT * permille(amount, ceiling)) / 1000) : 0;
    const place = { x: `${step * (index + 0.15)}%`, width: `${step * 0.7}%` };
    return svg(
      "g",
      svg("title", `${label}: ${usd(amount)}`),
      svg("rect.slot", place, { y: TOP, height: HEIGHT }),
      svg("rect.bar", place, { y: TOP + HEIGHT - height, height, rx: 2 }),
    );
  };
  const mark = (index, x, anchor) =>
    svg("text", { x, y: TOP + HEIGHT + 20, "text-anchor": anchor }, bars[index].label);
  const middle = Math.floor(bars.length / 2);
  return svg(
    "svg.chart",
    { role: "img", "aria-label": summary, height: TOP + HEIGHT + 26 },
    [0, 1, 2].map(rule),
    bars.map(bar),
    [1, 2].map(scale),
    bars.length > 1 && [mark(0, 0, "start"), mark(bars.length - 1, "100%", "end")],
    bars.length !== 2 && mark(middle, `${step * (middle + 0.5)}%`, "middle"),
  );
}

export function meter(label, spent, cap) {
  const value = permille(spent, cap);
  const tone = value >= 1000 ? "bad" : value >= 800 && "warn";
  return h("progress", { max: 1000, value, class: tone, "aria-label": label });
}

/** The next round amount that has a round half. */
function roundedUp(amount) {
  if (!amount) return 1_000_000n;
  for (let power = 1n; ; power *= 10n) {
    const found = [10n, 12n, 16n, 20n, 24n, 30n, 40n, 50n, 60n, 80n]
      .map((each) => each * power)
      .find((each) => each >= amount);
    if (found) return found;
  }
}
