// Where an MCP client sends a person to sign in: who asks, where it returns to, and as which agent.

import { get, post } from "../lib/api.js";
import { session } from "../lib/session.js";
import { button, link } from "../ui/buttons.js";
import { h } from "../ui/dom.js";
import { dollars, select, text } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { group, onlyIf, row } from "../ui/groups.js";
import { facts, header, notice } from "../ui/page.js";
import { agentChoices, allAgents } from "./owned.js";

const PERIODS = [
  ["day", "Day"],
  ["week", "Week"],
  ["month", "Month"],
];

export async function consent() {
  const request = location.search.slice(1);
  if (!request) {
    const about = ["An MCP client opens this page to sign in. See ", link("/apps", "Connected apps"), "."];
    return header("No app is asking", { about });
  }
  let asked;
  try {
    asked = await get("/api/consent", { request });
  } catch (error) {
    if (![400, 403].includes(error.status)) throw error;
    return refused(error);
  }
  const agent = agentChooser(await allAgents(), asked);
  const send = async (values) => leave((await post("/api/consent", { request, ...values })).return_url);
  const deny = button("Deny", () => leave(asked.denial_url), "harmless");
  const tools = asked.workspace ? `the workspace “${asked.workspace.name}”` : "the whole catalog";
  return [
    header("Connect an app", {
      about: `An app asks to call the tools of ${tools}. The account ${session.account.username} will pay.`,
    }),
    h(
      "div.card",
      facts({ "It calls itself": h("strong", h("bdi", asked.client_name)) }),
      asked.client_url && facts({ "Described at": address(asked.client_url) }),
      facts({ "You return to": address(asked.redirect_uri) }),
    ),
    notice(
      "warn",
      asked.returns_to_device
        ? "That address is a program on this device, and any program can take any name. Allow it only if you have just asked one to connect."
        : "Any app can take any name. Allow it only if you have just asked it to connect, and you know the site that you return to.",
    ),
    form({ fields: agent, submit: "Allow", send, beside: deny }),
  ];
}

/** Never a link. The host stands out, since the rest can be written to look like another. */
function address(url) {
  const [, scheme, host, rest] = /^([^:]*:\/*)([^/?]*)(.*)$/.exec(url);
  return h("code", scheme, h("strong", host), rest);
}

function agentChooser(agents, asked) {
  const choice = select("agent_id", "It acts as", [[null, "A new agent, with a cap"], ...agentChoices(agents)], {
    hint: "The app keeps to that agent's budget, and stops when you pause the agent. It cannot manage the account.",
  });
  const made = group("new_agent", [
    text("name", "Name", { value: asked.client_name }),
    row(dollars("cap_usd", "Cap", { value: "5" }), select("per", "Each", PERIODS, { value: "month" })),
  ]);
  return [choice, onlyIf(choice, [null], made)];
}

/** It goes back to the app only at a click, or any link could use this page to send people anywhere. */
function refused({ message, body: { return_url: url } }) {
  return [
    header("This app cannot be connected"),
    notice("bad", message),
    url && facts({ "It is at": address(url.split("?")[0]) }),
    url &&
      h(
        "div.actions",
        button("Tell the app", () => leave(url), "harmless"),
      ),
  ];
}

/** An installed program's address opens that program, and leaves this page where it is. */
function leave(url) {
  const done = header("Back to the app", { about: "You can close this page." });
  document.querySelector("main").replaceChildren(done);
  location.replace(url);
}
