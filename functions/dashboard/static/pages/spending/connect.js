// Making a credential by signing in to another server: leaving for it, and coming back.

import { post, put } from "../../lib/api.js";
import { BASE, go, remember } from "../../lib/navigation.js";
import { button, linkButton } from "../../ui/buttons.js";
import { copyable } from "../../ui/code.js";
import { closeDialogs, formDialog } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { secretText, text } from "../../ui/fields.js";
import { form } from "../../ui/form.js";
import { folded } from "../../ui/groups.js";
import { facts, header, notice } from "../../ui/page.js";
import { toast } from "../../ui/toast.js";
import { agentField, allAgents } from "../owned.js";

const address = (name, label, options) => text(name, label, { code: true, omit: true, ...options });
const scope = (value) => address("scope", "Scopes", { value, hint: "Separate them with spaces." });

const ownClient = (options) => [
  h("div.field", h("strong", "Redirect URI to register"), copyable(`${BASE}/app/connected`, "the redirect URI")),
  address("client_id", "Client id", options),
  secretText("client_secret", "Client secret", { omit: true }),
];

function begin(title, about, fields, fixed) {
  formDialog(title, {
    about,
    fields,
    submit: "Sign in",
    send: (values) => post("/api/connections", { ...values, ...fixed }),
    then: (begun) => location.assign(begun.authorize_url),
  });
}

export function signInToServer() {
  begin("Sign in to a server", "The vault keeps the server's tokens and renews them. They are sent only to this server.", [
    address("url", "URL", { omit: false, placeholder: "https://mcp.example.com/mcp", hint: "A remote MCP server, or an API." }),
    text("name", "Name", { omit: true }),
    folded("If the server needs your own OAuth client", ...ownClient(), scope()),
    folded(
      "If the server does not say where to sign in",
      address("issuer", "Issuer", { hint: "Give the issuer, or else both of the URLs below." }),
      address("authorize_url", "Authorization URL"),
      address("token_url", "Token URL"),
    ),
  ]);
}

/** `paste` opens the dialog for a refresh token that the owner already has. */
export function signInToProvider(provider, paste) {
  const instead = () => {
    closeDialogs();
    paste();
  };
  const fields = [
    ...ownClient({ omit: false }),
    !provider.authorize_url && address("authorize_url", "Authorization URL", { omit: false }),
    !provider.auth.token_url && address("token_url", "Token URL", { omit: false }),
    scope(provider.scope),
    h("div.actions", button("Paste a refresh token instead", instead, "small")),
  ];
  begin(`Sign in to ${provider.name}`, "First register an OAuth application with this vendor.", fields, { provider: provider.slug });
}

export function signInAgain({ id, name, provider }) {
  const anew = address("url", "URL", { hint: "Give the server's URL, and Toolbooth registers with it again." });
  const fields = provider ? [] : [folded("If the server no longer knows Toolbooth", anew)];
  begin(`Sign in again to ${name}`, "Whatever uses this credential gets the new tokens.", fields, { credential_id: id });
}

export async function connected({ query: { state, code, iss, error } }) {
  const back = ["/credentials", "Credentials"];
  if (!state) return header("No sign-in is under way", { back });
  let credential;
  try {
    ({ credential } = await put("/api/connections", { state, code, iss, error }));
  } catch (refusal) {
    if (!refusal.status || refusal.status === 401) throw refusal; // The same answer can be sent again.
    remember({});
    return [header("Not connected", { back }), notice("bad", refusal.message)];
  }
  remember({}); // The code leaves the browser's history.
  return [
    header("Connected", { back, about: "The vault keeps the tokens, and renews them." }),
    h("div.card", facts({ Credential: credential.name, "Sent only to": credential.origin ?? credential.provider })),
    credential.provider
      ? await bindingForm(credential)
      : [
          h("p", "You can now choose this credential for a workspace's MCP server, or for a tool that you list."),
          h("div.actions", linkButton("/workspaces", "Go to workspaces", "primary")),
        ],
  ];
}

async function bindingForm({ id, provider }) {
  async function send({ agent_id }) {
    await put(`/api/agents/${agent_id}/bindings/${provider}`, { credential_id: id, enabled: true });
    await go(`/agents/${agent_id}`);
    toast("The agent can now use this vendor through the proxy");
  }
  return form({ fields: [agentField(await allAgents(), "For the agent")], submit: "Connect the agent", send });
}
