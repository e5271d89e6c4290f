// What people are told, by mail and in Slack, and what has been sent.

import { get, patch, put } from "../../lib/api.js";
import { words } from "../../lib/format.js";
import { usd } from "../../lib/money.js";
import { refresh } from "../../lib/navigation.js";
import { session } from "../../lib/session.js";
import { button, changed } from "../../ui/buttons.js";
import { confirmButton } from "../../ui/dialog.js";
import { checkboxes, dollars, secretText } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { badge, empty, facts, header, notice, section, twoLines, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { attemptsOf } from "./webhooks.js";

const PATH = "/api/notices";
const TOPICS = Object.entries({
  approval: "An agent asks for approval",
  budget: "A cap reaches 80% or 100%",
  balance: "The balance is low",
  payout: "A payout is requested, paid or rejected",
  credit: "Credit is added or taken back, or a top-up waits for you as an admin",
});
const STATUSES = { delivered: "Sent", dead: "Gave up", stopped: "Not sent" };

export async function notices() {
  const [chosen, sent] = await Promise.all([get(PATH), deliveries()]);
  return [
    header("Notices", { about: "Get a message by mail or in Slack when something needs your attention." }),
    mail(chosen),
    session.may("manager") ? [slack(chosen), balance(chosen)] : readOnly(chosen),
    section("Sent", { actions: button("Refresh", refresh, "small") }, sent),
  ];
}

function mail({ sends_mail, email, mail_topics }) {
  const fields = [checkboxes("topics", "Mail me when", TOPICS, { value: mail_topics })];
  const send = (values) => changed(put(`${PATH}/mail`, values), "Saved");
  return section(
    "Your mail",
    { about: sends_mail && `Your mail goes to ${email}. Each member chooses which notices they get.` },
    sends_mail
      ? form({ fields, submit: "Save my choices", send })
      : notice("warn", "This deployment sends no mail. Its operator can turn mail on with the stack parameter MailFrom."),
  );
}

function slack({ slack_host, slack_topics }) {
  const hint = "Make an incoming webhook for a channel in Slack. Its URL is a secret, and is never shown again.";
  const fields = [
    secretText("slack_url", "Webhook URL", { stored: slack_host, unmarked: true, hint }),
    checkboxes("slack_topics", "Post when", TOPICS, {
      value: slack_host ? slack_topics : TOPICS.map(([topic]) => topic),
    }),
  ];
  const send = (values) =>
    changed(patch(PATH, values), values.slack_url ? "Saved. Look for a greeting in the channel." : "Saved");
  const removal = { send: () => patch(PATH, { slack_url: null }), done: "Disconnected" };
  const beside = slack_host && confirmButton("Disconnect", "Stop posting to Slack?", removal, "");
  return section(
    "Slack",
    { about: slack_host ? `Connected, through ${slack_host}.` : "The whole account shares one channel." },
    form({ fields, submit: slack_host ? "Save" : "Connect", send, beside }),
  );
}

function balance({ low_balance_usd }) {
  const hint = "If this is $0, you are told only when a call is refused for lack of credit.";
  const fields = [dollars("low_balance_usd", "The balance is low below", { value: low_balance_usd, hint })];
  const send = (values) => changed(patch(PATH, values), "Saved");
  return section("Low balance", {}, form({ fields, submit: "Save the amount", send }));
}

function readOnly({ slack_host, slack_topics, low_balance_usd }) {
  return section(
    "For the whole account",
    { about: "A manager or an owner can change these." },
    facts({
      Slack: slack_host ? `Connected, through ${slack_host}` : "Not connected",
      "Posted there": slack_topics.map(words).join(", "),
      "The balance is low below": usd(low_balance_usd),
    }),
  );
}

function deliveries() {
  const columns = [
    ["Notice", ({ event, email }) => twoLines(words(event), email ?? "Slack")],
    ["Status", ({ status }) => badge(status, STATUSES[status])],
    ["Attempts", attemptsOf],
    ["When", (delivery) => when(delivery.created_at), "number"],
  ];
  return pagedTable({ path: `${PATH}/deliveries`, name: "deliveries", columns, empty: empty("Nothing yet") });
}
