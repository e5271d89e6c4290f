// The last step of an import: what it will do, a test, and publishing.

import { patch, post } from "../../../lib/api.js";
import { count, grouped } from "../../../lib/format.js";
import { Verbatim, member } from "../../../lib/json.js";
import { fromCredits } from "../../../lib/money.js";
import { button, explained, linkButton } from "../../../ui/buttons.js";
import { fill, h } from "../../../ui/dom.js";
import { form } from "../../../ui/form.js";
import { notice, twoLines } from "../../../ui/page.js";
import { table } from "../../../ui/table.js";
import { priceOf } from "../../catalog/search.js";
import { audienceOf, keyWarning } from "../audience.js";
import { ownPath } from "../listings.js";
import { growing, progress, reasons, sentence } from "./lists.js";
import { changesOf } from "./plans.js";
import { rehearsal } from "./rehearsal.js";

const AT_ONCE = 4;

const notesOf = (tool) => tool.notes.map((note) => h("div", sentence(note)));
const change = (tool) =>
  twoLines(tool.changes ? `Its ${changesOf(tool)}` : "New", tool.draft.status === "draft" && "Stays a draft");
const price = ({ draft }) => priceOf({ ...draft, price_usd: fromCredits(draft.price_credits_per_call) });

const COLUMNS = [
  ["Tool", (tool) => twoLines(tool.slug, [tool.operation, notesOf(tool)])],
  ["Change", change],
  ["Audience", ({ draft }) => twoLines(audienceOf(draft), draft.auth && "Uses your key")],
  ["Price", price, "number"],
];

/** `undisturbed` runs the publishing, which gives it the slugs that are done. */
export function review({ tools, skipped }, undisturbed, signal) {
  const due = tools.filter((tool) => tool.state !== "same");
  const same = tools.length - due.length;
  return [
    due.length > 0 && growing(due, (some) => table(COLUMNS, some)),
    same > 0 && h("p.muted", `Nothing changes for ${count(same, "tool")}.`),
    reasons("Left out", skipped, { open: true }),
    due.length > 0 && [rehearsal(due, signal), publishing(due, undisturbed)],
  ];
}

function publishing(due, undisturbed) {
  const [stage, bar] = [h("div.stack"), progress("Sent")];
  const published = new Set();

  async function publishAll(report) {
    const waiting = due.filter((tool) => !published.has(tool.slug));
    const [queue, failed] = [waiting.values(), []];
    let done = 0;
    async function work() {
      for (const tool of queue) {
        await publish(tool).then(
          () => published.add(tool.slug),
          (error) => failed.push({ ...tool, reason: explained(error) }),
        );
        report(++done, waiting.length);
      }
    }
    await Promise.all(Array.from({ length: AT_ONCE }, work));
    conclude(failed);
    return published;
  }

  function conclude(failed) {
    const words = failed.length
      ? `Published ${grouped(published.size)} of ${count(due.length, "tool")}.`
      : `Published ${count(due.length, "tool")}.`;
    const next = failed.length
      ? button("Try the rest again", send, "small")
      : linkButton("/listings", "See your tools", "small");
    const outcome = h("div", { tabindex: -1 }, notice(failed.length ? "warn" : "good", words, next));
    fill(stage, outcome, reasons("Failed", failed, { open: true }));
    outcome.focus();
  }

  const send = () => undisturbed(() => bar.during(publishAll));
  const opened = due.filter(opensAKey).length;
  const fields = [opened > 0 && keyWarning(count(opened, "tool"))];
  fill(stage, form({ fields, submit: `Publish ${count(due.length, "tool")}`, send }));
  return [stage, bar.node];
}

/** Strangers could do something with a key that they cannot do now. A new key comes with `visibility`. */
const opensAKey = ({ draft, changes }) =>
  draft.auth &&
  draft.visibility === "public" &&
  (!changes || ["visibility", "rest", "endpoint_url", "mcp_tool"].some((name) => name in changes));

const publish = ({ state, slug, text }) =>
  state === "new"
    ? post("/api/tools", new Verbatim(member(text, "draft")))
    : patch(ownPath(slug), new Verbatim(member(text, "changes")));
