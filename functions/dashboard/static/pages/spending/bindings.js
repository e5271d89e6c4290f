// The vendors that an agent can reach through the proxy.

import { post, put, remove } from "../../lib/api.js";
import { moment } from "../../lib/format.js";
import { usd } from "../../lib/money.js";
import { BASE } from "../../lib/navigation.js";
import { button, changed, linkButton } from "../../ui/buttons.js";
import { codeBlock } from "../../ui/code.js";
import { confirmButton, formDialog, reveal } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { dollars, number, select } from "../../ui/fields.js";
import { badge, empty, section, twoLines } from "../../ui/page.js";
import { pagedTable } from "../../ui/table.js";
import { allCredentials, byId } from "../owned.js";
import { credentialName } from "./credentials.js";

export async function bindings(agent) {
  const base = `/api/agents/${agent.id}`;
  const credentials = (await allCredentials()).filter((each) => each.provider);
  const actions = (binding) => {
    const { provider, enabled } = binding;
    const path = `${base}/bindings/${provider}`;
    const flip = () => changed(put(path, { enabled: !enabled }), `${provider} is ${enabled ? "off" : "on"}`);
    const removal = { about: "The credential stays stored.", send: () => remove(path), done: "Disconnected" };
    return [
      button(
        "Edit",
        () =>
          bind(
            base,
            credentials.filter((each) => each.provider === provider),
            binding,
          ),
        "small",
      ),
      button(enabled ? "Turn off" : "Turn on", flip, "small"),
      confirmButton("Disconnect", `Disconnect ${provider}?`, removal),
    ];
  };
  const credentialOf = ({ credential_id }) => byId(credentials, credential_id);
  const listed = await pagedTable({
    path: `${base}/bindings`,
    name: "bindings",
    columns: [
      ["Vendor", ({ provider }) => twoLines(provider, h("code", `${BASE}/proxy/${provider}`))],
      ["Status", ({ enabled }) => (enabled ? badge("connected") : badge("paused", "Off"))],
      [
        "Credential",
        (each) => (credentialOf(each) ? credentialName(credentialOf(each)) : badge("failed", "Deleted")),
      ],
      ["Unpriced calls", ({ price_usd }) => price_usd && usd(price_usd), "number"],
      ["Actions", actions, "actions"],
    ],
    empty: empty(
      "No vendors",
      "Connect a vendor, and this agent can use the vendor's API without seeing your credential.",
      linkButton("/credentials", "Connect a vendor"),
    ),
  });
  const tokens = {
    about: "The agent's keys cannot get a new session token until you issue one here.",
    send: () => remove(`${base}/token`),
    done: "Session tokens revoked",
  };
  return section(
    "Vendors",
    {
      actions: credentials.length > 0 && [
        button("Add", () => bind(base, credentials), "small", { "aria-label": "Add a vendor" }),
        button("Issue a session token", () => issueToken(base), "small"),
        confirmButton("Revoke tokens", "Revoke all of its session tokens?", tokens),
      ],
    },
    listed,
  );
}

function bind(base, credentials, binding) {
  const choices = credentials.map((each) => [
    each,
    each.name ? `${each.name} (${each.provider})` : each.provider,
  ]);
  formDialog(binding ? `Edit ${binding.provider}` : "Add a vendor", {
    fields: [
      select("credential_id", "Credential", choices, { value: byId(credentials, binding?.credential_id) }),
      dollars("price_usd", "Count an unpriced call as", {
        value: binding?.price_usd,
        optional: true,
        hint: "For calls that cost money, when the proxy cannot tell how much.",
      }),
      number("max_tokens", "Limit a model's reply to", {
        value: binding?.max_tokens,
        optional: true,
        hint: "A number of tokens, for requests that set no limit. If it is blank, a cap must have room for the model's longest reply.",
      }),
    ],
    submit: "Save",
    send: ({ credential_id: { id, provider }, price_usd, max_tokens }) =>
      put(`${base}/bindings/${provider}`, { credential_id: id, price_usd, max_tokens }),
    done: "Vendor saved",
  });
}

async function issueToken(base) {
  const { session_token, uid, expires_at } = await post(`${base}/token`);
  const check = `curl ${BASE}/proxy/health \\\n  -H "Authorization: Bearer ${session_token}" \\\n  -H "X-AgentRoot-ID: ${uid}"`;
  const use = h(
    "p.muted",
    `Give the token to the vendor's SDK as its API key, with the header below. It lasts until ${moment(expires_at)}.`,
  );
  reveal("Session token", { Token: session_token }, use, codeBlock("Check it", check));
}
