// One run of a workflow, step by step. It follows the run until that ends.

import { exact, get, poll, post } from "../../lib/api.js";
import { duration } from "../../lib/format.js";
import { micros, usd } from "../../lib/money.js";
import { refresh } from "../../lib/navigation.js";
import { link, linkButton } from "../../ui/buttons.js";
import { codeBlock, valueBlock } from "../../ui/code.js";
import { confirmButton } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { badge, empty, facts, header, notice, section, total, warningsOf, when } from "../../ui/page.js";
import { allAgents, linkTo } from "../owned.js";
import { stepTitle } from "./workflows.js";

const progressOf = ({ run, steps }) =>
  [run.status, run.spent_usd, ...steps.map((step) => step.status)].join();

export async function run({ id, runId, signal }) {
  const [stepsPath, reportPath] = [`/api/workflows/${id}/runs/${runId}`, `/api/agent-webhooks/runs/${runId}`];
  const [reply, agents] = await Promise.all([get(stepsPath), allAgents()]);
  const report = (await get(reportPath)).data.run; // Read second, so that it is no older than the steps.
  const { status, error_message, agent_id, spent_usd, created_at } = reply.run;
  const live = ["queued", "running"].includes(status);
  if (live)
    poll(stepsPath, (now) => progressOf(now) !== progressOf(reply), signal).then(
      (now) => now && refresh(),
      refresh,
    );
  const cancellation = {
    about: "No more steps will start. A call that is under way is still paid for.",
    send: () => post(`${reportPath}/cancel`),
    done: "Run cancelled",
  };
  const steps = reply.steps.map((step, index) => stepCard(step, exact(reply, "steps", index, "output")));
  return [
    header("Run", {
      back: [`/workflows/${id}`, "Workflow"],
      status,
      actions: live && confirmButton("Stop the run", "Stop this run?", cancellation, ""),
    }),
    error_message && notice(status === "cancelled" ? "info" : "bad", error_message),
    facts({
      Agent: linkTo("/agents", agents, agent_id),
      Spent: total(spent_usd),
      Started: when(created_at),
      Ended: when(report.completed_at),
      Callback: report.callback_url && [badge(report.callback_status), " ", report.callback_last_error],
    }),
    codeBlock("Prompt", report.prompt),
    section("Steps", {}, steps.length ? h("ol.steps", steps) : empty("No step has started")),
  ];
}

function cameToNothing({ empty_expressions: sources, status }) {
  const named = sources.map((source, index) => [index > 0 && ", ", h("code", source)]);
  const effect = status === "skipped" ? ", so the step was skipped." : ".";
  return sources.length > 0 && notice("warn", [named, " came to nothing", effect]);
}

function stepCard(step, output) {
  const took = step.finished_at && duration(new Date(step.finished_at) - new Date(step.started_at));
  const summary = [micros(step.spent_usd) > 0n && usd(step.spent_usd), took].filter(Boolean).join(" · ");
  const asking = step.status === "waiting" && step.approval_id;
  return h(
    "li",
    h(
      "div.actions",
      stepTitle(step),
      badge(step.status),
      h("span.detail", summary),
      step.job_id && link(`/activity/${step.job_id}`, "See the call"),
    ),
    warningsOf(step),
    cameToNothing(step),
    asking && notice("warn", "This step is waiting for your answer.", linkButton("/approvals", "Review", "small")),
    step.type !== "approval" && output !== "null" && valueBlock("Output", output),
  );
}
