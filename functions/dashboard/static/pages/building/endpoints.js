// Hosted agents, and each one's runs.

import { get, post, remove } from "../../lib/api.js";
import { count, duration, grouped } from "../../lib/format.js";
import { fromCents } from "../../lib/money.js";
import { BASE, go } from "../../lib/navigation.js";
import { button, changed, link, linkButton } from "../../ui/buttons.js";
import { codeBlock, jsonBlock } from "../../ui/code.js";
import { confirmButton, dialog, reveal } from "../../ui/dialog.js";
import { fill, h } from "../../ui/dom.js";
import { badge, empty, facts, header, notice, section, total, twoLines, warningsOf, when } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { curl } from "../catalog/snippets.js";
import { allWorkspaces, linkTo } from "../owned.js";
import { modelName } from "./model-fields.js";
import { playground } from "./playground.js";

export const secretsOf = ({ api_key, signing_secret }) => ({
  "API key": api_key,
  "Signing secret, for callbacks": signing_secret,
});

const accessOf = (endpoint) => (endpoint.auth_mode === "public" ? "Anyone" : "With its key");

export async function list() {
  const columns = [
    [
      "Hosted agent",
      (endpoint) => twoLines(link(`/endpoints/${endpoint.id}`, endpoint.name), `/api/run/${endpoint.slug}`),
    ],
    ["Status", (endpoint) => badge(endpoint.status)],
    ["Model", (endpoint) => endpoint.llm_model],
    ["Callers", accessOf],
    ["Updated", (endpoint) => when(endpoint.updated_at), "number"],
  ];
  const nothing = empty(
    "No hosted agents",
    "Start from a template, such as an invoice parser, and try it in the playground.",
  );
  return [
    header("Hosted agents", {
      about: "A hosted agent is a prompt, a model and a workspace's tools behind one URL.",
      actions: linkButton("/endpoints/templates", "New hosted agent", "primary"),
    }),
    await pagedTable({ path: "/api/agent-endpoints", name: "endpoints", columns, empty: nothing }),
  ];
}

export async function detail({ id }) {
  const path = `/api/agent-endpoints/${id}`;
  const runs = h("div");
  const loadRuns = async () => fill(runs, await runsTable(path));
  const [{ endpoint }, workspaces] = await Promise.all([get(path), allWorkspaces(), loadRuns()]);
  const [flip, route, done] =
    endpoint.status === "active"
      ? ["Turn off", "deactivate", "Hosted agent turned off"]
      : ["Turn on", "activate", "Hosted agent turned on"];
  const deletion = {
    about: "Its URL stops working, and all its runs are deleted.",
    send: () => remove(path),
    then: () => go("/endpoints"),
  };
  const renewal = {
    about: "The old key and signing secret stop working at once.",
    send: () => post(`${path}/regenerate-key`),
    then: (secrets) => reveal("New secrets", secretsOf(secrets)),
  };
  return [
    header(endpoint.name, {
      back: ["/endpoints", "Hosted agents"],
      about: endpoint.description,
      status: endpoint.status,
      actions: [
        confirmButton("Delete", `Delete ${endpoint.name}?`, deletion, ""),
        button(flip, () => changed(post(`${path}/${route}`), done)),
        linkButton(`/endpoints/${id}/edit`, "Edit"),
      ],
    }),
    facts({
      Model: modelName(endpoint),
      Workspace: linkTo("/workspaces", workspaces, endpoint.workspace_id) ?? badge("failed", "Deleted"),
      Callers: accessOf(endpoint),
      Answers: endpoint.async_mode
        ? "In the background"
        : endpoint.enable_streaming
          ? "As a stream"
          : "All at once",
    }),
    h(
      "div.split",
      section(
        "Playground",
        { about: "This is a real run, so you pay for its tokens and tools." },
        playground(`${path}/test`, loadRuns),
      ),
      section(
        "Call it from code",
        {
          about: endpoint.auth_mode === "public" ? "Callers need no key." : "Callers need the hosted agent's own key.",
          actions: confirmButton("Replace key", "Replace its key?", renewal),
        },
        curl(
          `${BASE}/api/run/${endpoint.slug}`,
          '{"input": "Your task"}',
          endpoint.auth_mode !== "public" && "ENDPOINT_KEY",
        ),
        h("details", h("summary", "System prompt"), codeBlock("System prompt", endpoint.system_prompt)),
      ),
    ),
    section("Runs", {}, runs),
  ];
}

function runsTable(path) {
  const columns = [
    ["Input", (run) => twoLines(h("span.clamp", run.input), run.error ?? run.warnings[0])],
    ["Status", (run) => [badge(run.status), run.status === "test" && run.error && [" ", badge("error")]]],
    ["Tokens", (run) => grouped(run.tokens_input + run.tokens_output), "number"],
    ["Token cost", (run) => (run.cost_cents == null ? null : total(fromCents(run.cost_cents))), "number"],
    ["When", (run) => when(run.created_at), "number"],
    ["Actions", (run) => button("Details", () => inspect(run), "small harmless"), "actions"],
  ];
  return pagedTable({ path: `${path}/runs`, name: "runs", columns, empty: empty("No runs yet") });
}

function inspect(run) {
  const tools = JSON.parse(run.tool_calls ?? "[]").map(
    ({ name, success }) => `${name}${success ? "" : " (failed)"}`,
  );
  dialog(
    "Run",
    facts({
      Took: duration(run.latency_ms),
      "Input size": count(run.tokens_input, "token"),
      "Output size": count(run.tokens_output, "token"),
      From: run.caller_ip,
      Tools: tools.join(", "),
    }),
    run.error && notice("bad", run.error),
    warningsOf(run),
    jsonBlock("Input", run.input),
    run.output && jsonBlock("Output", run.output),
  );
}
