// Running a hosted agent, and watching it work.

import { events, exact } from "../../lib/api.js";
import { count, duration } from "../../lib/format.js";
import { fromCents, usd } from "../../lib/money.js";
import { refreshShell } from "../../lib/navigation.js";
import { valueBlock } from "../../ui/code.js";
import { fill, h } from "../../ui/dom.js";
import { text } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { badge, notice, warningsOf } from "../../ui/page.js";

export function playground(path, afterRun) {
  const log = h("div.stack", { role: "log", "aria-label": "The run" });
  async function send(values) {
    fill(log);
    const show = narrator(log);
    let last;
    try {
      for await (last of events(path, values)) show[last.type]?.(last);
      if (!["done", "error"].includes(last?.type))
        show.error({ error: "The connection was lost, but the run goes on. Look for it under Runs." });
    } finally {
      log.querySelector(".thinking")?.remove();
    }
    await Promise.all([afterRun(), refreshShell()]);
  }
  return [form({ fields: [text("input", "Input", { rows: 4 })], submit: "Run", send }), log];
}

/** For each type of event, a function that adds it to the log. */
function narrator(log) {
  let said; // The words of the model's current turn.
  let called; // The badge of the tool that is being called.
  const add = (...nodes) => {
    log.querySelector(".thinking")?.remove();
    log.append(...nodes);
    return nodes[0];
  };
  return {
    thinking() {
      said = null;
      add(h("p.muted.thinking", "Thinking…"));
    },
    token: (event) => (said ??= add(h("p.prose"))).append(event.text),
    tool_call(event) {
      called = badge("running");
      add(
        h(
          "div.card.slim",
          h("div", h("strong", event.tool), h("div.detail.clamp", h("code", event.arguments))),
          called,
        ),
      );
    },
    tool_result: (event) =>
      called.replaceWith(event.success ? badge("success", duration(event.latency_ms)) : badge("failed")),
    error: (event) => add(...warningsOf(event), notice("bad", event.error)),
    done(event) {
      const { tokens_input, tokens_output, cost_cents, tools_cost_cents, latency_ms } = event.usage;
      const cost = usd(fromCents(cost_cents ?? 0) + fromCents(tools_cost_cents));
      const summary = [
        count(tokens_input + tokens_output, "token"),
        cost_cents == null ? `${cost} for tools` : cost,
        duration(latency_ms),
      ];
      said?.remove();
      add(
        ...warningsOf(event),
        valueBlock("Output", exact(event, "output")),
        h("div.actions", badge("success"), h("span.muted", summary.join(" · "))),
      );
    },
  };
}
