// Importing an API or an MCP server, in five steps on one page.
// A change to a step closes those after it. They keep what was typed in them, for when they open again.

import { fill, h } from "../../../ui/dom.js";
import { header } from "../../../ui/page.js";
import { allCredentials } from "../../owned.js";
import { keyForms } from "./keys.js";
import { progress } from "./lists.js";
import { propose, survey } from "./plans.js";
import { review } from "./review.js";
import { sourceForm } from "./source.js";
import { termsForm } from "./terms.js";
import { tickList } from "./ticks.js";

const TITLES = ["Source", "Key", "Operations", "Price and audience", "Test and publish"];
const [SOURCE, KEY, TICKS, TERMS, REVIEW] = TITLES.keys();

export async function importing({ signal }) {
  const keyForm = keyForms(await allCredentials(), list);
  const titles = TITLES.map((title) => h("h2", { tabindex: -1 }, title));
  const steps = TITLES.map(() => h("div.stack"));
  const [reading, checking] = [progress("Read"), progress("Checked")];
  const ticks = tickList(() => openUpTo(TERMS));
  const terms = termsForm(ticks, check);
  let work, source, keyed;

  /** Its signal aborts at the next change, so that an answer to older choices is never shown. */
  function openUpTo(last) {
    work?.abort();
    work = new AbortController();
    steps.forEach((step, index) => (step.hidden = index > last));
    return AbortSignal.any([signal, work.signal]);
  }

  function moveTo(step, last = step) {
    const opened = openUpTo(last);
    titles[step].focus({ preventScroll: true });
    titles[step].scrollIntoView();
    return opened;
  }

  async function describe(read) {
    const current = openUpTo(SOURCE);
    const described = await read();
    if (current.aborted) return;
    source = described;
    fill(steps[KEY], keyForm(source), reading.node);
    moveTo(KEY);
  }

  async function list(save) {
    const current = openUpTo(KEY);
    const choices = { ...source.choices, credentials: await save() };
    const found = await reading.during((report) => survey(choices, report, current));
    if (current.aborted) return;
    keyed = choices;
    ticks.show(found);
    terms.update();
    moveTo(TICKS, TERMS);
  }

  async function check(decided) {
    const current = openUpTo(TERMS);
    const choices = { ...keyed, ...decided };
    const plan = await checking.during((report) => propose(choices, ticks.ticked(), report, current));
    if (current.aborted) return;
    fill(steps[REVIEW], review(plan, undisturbed, moveTo(REVIEW)));
  }

  /** No choice can change while its tools are being published. */
  async function undisturbed(publish) {
    const earlier = steps.slice(0, REVIEW);
    for (const step of earlier) step.inert = true;
    try {
      ticks.markListed(await publish());
      terms.update();
    } finally {
      for (const step of earlier) step.inert = false;
    }
  }

  fill(steps[SOURCE], sourceForm(describe));
  fill(steps[TICKS], ticks.node);
  fill(steps[TERMS], terms.node, checking.node);
  for (const step of [SOURCE, KEY, TERMS]) steps[step].addEventListener("input", () => openUpTo(step));
  // Adding or removing an exception is a change too, and is not an `input`.
  steps[TERMS].addEventListener("click", ({ target }) => target.closest("[type=button]") && openUpTo(TERMS));
  openUpTo(SOURCE);
  return [
    header("Import an API", {
      back: ["/listings", "Your tools"],
      about: "Each operation of an API, or tool of an MCP server, becomes a tool that agents can call.",
    }),
    h(
      "ol.steps.import",
      steps.map((step, index) => h("li", titles[index], step)),
    ),
  ];
}
