// What an embed's visitors have said, and what it has cost.

import { get } from "../../lib/api.js";
import { count } from "../../lib/format.js";
import { sum, usd } from "../../lib/money.js";
import { link } from "../../ui/buttons.js";
import { dayChart } from "../../ui/chart.js";
import { h } from "../../ui/dom.js";
import { empty, facts, figures, header, notice, section, total, when } from "../../ui/page.js";
import { rangeName, rangeOf, rangePicker } from "../../ui/range.js";
import { paged, pagedTable } from "../../ui/table.js";
import { KINDS } from "./embeds.js";

export async function list({ kind, id, query }) {
  const [page, path] = [`/embeds/${kind}/${id}`, `/api/embeds/${kind}/${id}`];
  const columns = [
    ["Conversation", (each) => link(`${page}/${each.id}`, { class: "clamp" }, each.opening)],
    ["Messages", (each) => each.message_count, "number"],
    ["Spent", (each) => total(each.spent_usd), "number"],
    ["When", (each) => when(each.last_message_at), "number"],
  ];
  const nothing = empty("No conversations yet", "A conversation appears here when a visitor sends a message.");
  const { embed, name, spend } = await get(path, { limit: 1 });
  const conversations = await pagedTable({ path, name: "conversations", columns, empty: nothing });
  const days = within(spend, rangeOf(query));
  const range = { from: days[0].day, to: days.at(-1).day };
  const spent = sum(days.map((each) => each.spent_usd));
  return [
    header(name ?? KINDS[embed.kind], {
      back: ["/embeds", "Embeds"],
      about: "What this embed's visitors have said and spent. The chat tells them that you can read it.",
      actions: rangePicker(range, spend[0].day),
    }),
    figures(
      ["Spent today", total(spend.at(-1).spent_usd), `of a daily limit of ${usd(embed.daily_limit_usd)}`],
      [rangeName(range), total(spent), "on models and tools"],
    ),
    spent > 0n && section("Spend by day", {}, dayChart({ days }, "spent_usd", "Spent")),
    section("Conversations", {}, conversations),
  ];
}

/** Only the last 30 days are kept, and a range that misses them gets them all. */
function within(days, { from, to }) {
  const chosen = days.filter(({ day }) => from <= day && day <= to);
  return chosen.length ? chosen : days;
}

export async function detail({ kind, id, conversationId }) {
  const [path, query] = [`/api/embeds/${kind}/${id}`, { conversation_id: conversationId }];
  const { name, conversations } = await get(path, { ...query, limit: 1 });
  const [{ message_count, spent_usd, started_at }] = conversations;
  const draw = (each) => exchange(each, `/workflows/${id}/runs/${each.run_id}`);
  return [
    header("Conversation", { back: [`/embeds/${kind}/${id}`, name ?? KINDS[kind]] }),
    facts({ Started: when(started_at), Messages: message_count, Spent: total(spent_usd) }),
    await paged({ path, query, name: "exchanges", holder: h("div.stack"), draw }),
  ];
}

function exchange({ message, answer, error, tools, run_id, spent_usd, created_at }, runPage) {
  const names = [...new Set(tools)].map((name) => name.replace("__", "/")).join(", ");
  const used = names && ` · ${count(tools.length, "tool call")}: ${names}`;
  return h(
    "article.card",
    h("div", h("p.detail", "Visitor · ", when(created_at)), h("p.prose", message)),
    error
      ? notice("bad", error)
      : h("div.quote", h("p.detail", "Answer"), h("p.prose", answer ?? h("span.muted", "None yet."))),
    h("p.detail", total(spent_usd), used, run_id && [" · ", link(runPage, "See the run")]),
  );
}
