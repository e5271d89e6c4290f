// Webhooks, and each one's deliveries.

import { Refusal, every, exact, post, remove } from "../../lib/api.js";
import { count, duration, fromNow } from "../../lib/format.js";
import { go, refresh } from "../../lib/navigation.js";
import { button, changed, link } from "../../ui/buttons.js";
import { jsonBlock } from "../../ui/code.js";
import { confirmButton, dialog, formDialog, reveal } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { checkboxes, text } from "../../ui/fields.js";
import { badge, empty, facts, header, section, twoLines, when } from "../../ui/page.js";
import { pagedTable, table } from "../../ui/table.js";
import { byId } from "../owned.js";

const EVENTS = {
  "job.finished": "A call has ended",
  "run.finished": "A run has ended",
  "approval.requested": "An agent asks for your approval",
  "budget.threshold": "A cap reaches 80% or 100%",
  "agent.paused": "An agent is paused",
};

export async function list() {
  const columns = [
    ["Webhook", (hook) => twoLines(link(`/webhooks/${hook.id}`, hook.url), hook.events.join(", "))],
    ["Created", (hook) => when(hook.created_at), "number"],
  ];
  const nothing = empty(
    "No webhooks",
    "Add a webhook to be told when a call ends, a cap fills or an agent asks for approval.",
  );
  return [
    header("Webhooks", {
      about: "Toolbooth posts signed events to a URL of yours, and retries those that fail.",
      actions: button("New webhook", create, "primary"),
    }),
    await pagedTable({ path: "/api/webhooks", name: "webhooks", columns, empty: nothing }),
  ];
}

export async function detail({ id }) {
  const path = `/api/webhooks/${id}`;
  const hook = byId(await every("/api/webhooks", "webhooks"), id);
  if (!hook) throw new Refusal(404, { error: "There is no such webhook." });
  const actions = (delivery, reply, index) => [
    button("Details", () => inspect(delivery, exact(reply, "deliveries", index, "body")), "small harmless"),
    button(
      "Replay",
      () => changed(post(`${path}/deliveries/${delivery.id}/replay`), "It will be sent again"),
      "small",
    ),
  ];
  const columns = [
    ["Event", (delivery) => h("code", delivery.event)],
    ["Status", ({ status }) => badge(status, status === "dead" ? "Gave up" : undefined)],
    ["Attempts", attemptsOf],
    ["When", (delivery) => when(delivery.created_at)],
    ["Actions", actions, "actions"],
  ];
  const deletion = { about: "Its retries stop too.", send: () => remove(path), then: () => go("/webhooks") };
  const deliveries = await pagedTable({
    path: `${path}/deliveries`,
    name: "deliveries",
    columns,
    empty: empty("Nothing sent yet"),
  });
  return [
    header("Webhook", {
      back: ["/webhooks", "Webhooks"],
      about: h("code", hook.url),
      actions: confirmButton("Delete", "Delete this webhook?", deletion, ""),
    }),
    facts({ Events: hook.events.join(", "), Created: when(hook.created_at) }),
    section("Deliveries", { actions: button("Refresh", refresh, "small harmless") }, deliveries),
  ];
}

const answerOf = (attempt) => attempt.error ?? `Answered ${attempt.status_code}`;

export function attemptsOf({ attempts, status, next_attempt_at }) {
  const next =
    status === "pending" &&
    next_attempt_at &&
    `Next ${fromNow(next_attempt_at).replace(/^.* ago$|^just now$/, "any moment")}`;
  return twoLines(
    count(attempts.length, "attempt"),
    [attempts.length && answerOf(attempts.at(-1)), next].filter(Boolean).join(" · "),
  );
}

function inspect(delivery, body) {
  const columns = [
    ["Result", answerOf],
    ["Took", (attempt) => duration(attempt.duration_ms), "number"],
    ["When", (attempt) => when(attempt.started_at), "number"],
  ];
  dialog(delivery.event, jsonBlock("Body", body), table(columns, delivery.attempts, empty("No attempt yet")));
}

function create() {
  const events = Object.entries(EVENTS).map(([name, words]) => [name, [words, " ", h("code.muted", name)]]);
  formDialog("New webhook", {
    fields: [
      text("url", "URL", { code: true, placeholder: "https://example.com/hooks/toolbooth" }),
      checkboxes("events", "Send when", events, { value: Object.keys(EVENTS) }),
    ],
    submit: "Add webhook",
    send: (values) => post("/api/webhooks", values),
    then({ webhook, signing_secret }) {
      reveal(
        "Webhook added",
        { "Signing secret": signing_secret },
        h("p.muted", "Any Standard Webhooks library can verify a delivery with it."),
      );
      return go(`/webhooks/${webhook.id}`);
    },
  });
}
