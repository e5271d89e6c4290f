// A seller's test of a tool: its form, its outcome, and all that was sent and received.

import { codeBlock } from "../../ui/code.js";
import { fill, h } from "../../ui/dom.js";
import { form } from "../../ui/form.js";
import { notice } from "../../ui/page.js";
import { withinInput } from "../catalog/input.js";
import { outcome } from "../catalog/outcome.js";

/** `call` makes the test of a value of the field `input`. The caller places the three parts. */
export function trial(input, call, signal, kind) {
  const [result, exchange] = [h("div.stack"), h("div.stack")];
  async function send(values) {
    const tried = await call(values.input).catch(withinInput);
    const { request, response } = tried;
    fill(result, outcome(tried, signal));
    fill(
      exchange,
      h("div.unwrapped", codeBlock("Request", head(`${request.method} ${request.url}`, request.headers))),
      request.body && codeBlock("Request's body", request.body), // Not indented: these very bytes are signed.
      response
        ? codeBlock("Reply", `${head(`HTTP ${response.status}`, response.headers)}\n\n${response.body}`)
        : notice("warn", "No reply came from your endpoint."),
    );
  }
  return { form: form({ fields: [input], submit: "Send a test", send, kind }), result, exchange };
}

const head = (first, headers) =>
  [first, ...Object.entries(headers).map(([name, value]) => `${name}: ${value}`)].join("\n");
