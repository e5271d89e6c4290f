// What agents have reported about a seller's tools.

import { patch } from "../../lib/api.js";
import { button, changed } from "../../ui/buttons.js";
import { h } from "../../ui/dom.js";
import { empty, header, linkTabs, when } from "../../ui/page.js";
import { paged } from "../../ui/table.js";

const TABS = { "/issues": "Open", "/issues?status=closed": "Closed" };

export async function issues({ query }) {
  const closed = query.status === "closed";
  const [label, status, done] = closed
    ? ["Reopen", "open", "Report reopened"]
    : ["Close", "closed", "Report closed"];
  const action = ({ id }) =>
    button(label, () => changed(patch(`/api/issues/${id}`, { status }), done), "small");
  return [
    header("Issue reports", { about: "What callers' agents say went wrong with your tools." }),
    linkTabs(Object.keys(TABS)[Number(closed)], TABS),
    await paged({
      path: "/api/issues",
      name: "issues",
      query: { status: closed ? "closed" : "open" },
      holder: h("div.stack"),
      draw: (issue) => report(issue, action(issue)),
      empty: empty(closed ? "No closed reports" : "No open reports"),
    }),
  ];
}

export const report = (issue, action) =>
  h(
    "article.card",
    h(
      "div.spread",
      h("div", h("strong", issue.tool ?? issue.product_id), h("p.detail", when(issue.created_at))),
      action,
    ),
    h("p.prose", issue.error_message),
    issue.recommended_improvements &&
      h("p.prose", h("span.muted", "It suggests: "), issue.recommended_improvements),
  );
