// Stored secrets, and "Connect" for each vendor.

import { every, post, put, remove } from "../../lib/api.js";
import { words } from "../../lib/format.js";
import { button } from "../../ui/buttons.js";
import { confirmButton, formDialog } from "../../ui/dialog.js";
import { fill, h } from "../../ui/dom.js";
import { secretText, select, text } from "../../ui/fields.js";
import { folded, group } from "../../ui/groups.js";
import { badge, empty, header, section, twoLines, when } from "../../ui/page.js";
import { table } from "../../ui/table.js";
import { agentChoices, allAgents, allCredentials } from "../owned.js";
import { signInAgain, signInToProvider, signInToServer } from "./connect.js";
import { addProvider, deleteProviderButton } from "./own-provider.js";

const CATEGORIES = { models: "Models", actions: "Actions", tools: "Tools", media: "Media" };

export const credentialName = ({ name, provider, origin }) => name ?? provider ?? origin;

export async function list({ query }) {
  const [credentials, providers, agents] = await Promise.all([
    allCredentials(),
    every("/api/providers", "providers"),
    allAgents(),
  ]);
  const providerOf = (credential) => providers.find((each) => each.slug === credential.provider);
  const actions = (credential) => [
    credential.signed_in
      ? button("Sign in again", () => signInAgain(credential), "small")
      : button("Replace", () => replace(credential, providerOf(credential)), "small"),
    confirmButton("Delete", `Delete ${credentialName(credential)}?`, {
      about: "Agents and workspaces that use it are refused from their next request.",
      send: () => remove(`/api/credentials/${credential.id}`),
      done: "Credential deleted",
    }),
  ];
  const columns = [
    ["Name", (each) => twoLines(credentialName(each), each.signed_in && "By signing in")],
    [
      "Sent only to",
      (each) =>
        twoLines(providerOf(each)?.name ?? each.provider ?? each.origin, each.provider && each.origin),
    ],
    ["Updated", (each) => when(each.updated_at)],
    ["Actions", actions, "actions"],
  ];
  return [
    header("Credentials", {
      about: "Your agents use these through the proxy. Nobody can read a stored secret back.",
      actions: [
        button("Sign in to a server", signInToServer),
        button("Add your own API", addProvider),
        button("Store a secret", () => store(query.find)),
      ],
    }),
    table(columns, credentials, empty("Nothing stored yet", "Choose a vendor below.")),
    catalog(providers, credentials, agents, query.find ?? ""),
  ];
}

function catalog(providers, credentials, agents, wanted) {
  const results = h("div.stack");
  const choose = (provider) => {
    const paste = () => connect(provider, agents);
    return provider.auth.type === "oauth2" ? signInToProvider(provider, paste) : paste();
  };
  const card = (provider) =>
    h(
      "div.card.slim",
      h(
        "span",
        provider.name,
        " ",
        credentials.some((each) => each.provider === provider.slug) && badge("connected"),
      ),
      h(
        "div.actions",
        provider.custom && deleteProviderButton(provider),
        button("Connect", () => choose(provider), "small", {
          "aria-label": `Connect ${provider.name}`,
        }),
      ),
    );
  const draw = () => {
    const found = providers.filter((each) =>
      `${each.slug} ${each.name}`.toLowerCase().includes(filter.value.trim().toLowerCase()),
    );
    const groups = Map.groupBy(found, (each) =>
      each.custom ? "Your own" : (CATEGORIES[each.category] ?? words(each.category)),
    );
    const titles = [...new Set(["Your own", ...Object.values(CATEGORIES), ...groups.keys()])].filter(
      (title) => groups.has(title),
    );
    const shown = titles.map((title) => [
      h("h3.detail", title),
      h("div.grid.tight", groups.get(title).map(card)),
    ]);
    fill(results, found.length ? shown : empty("No such vendor", "You can add any HTTP API as your own."));
  };
  const filter = h("input", {
    type: "search",
    value: wanted,
    placeholder: "Find a vendor",
    "aria-label": "Find a vendor",
    oninput: draw,
  });
  draw();
  return section("Connect a vendor", { actions: filter }, results);
}

function secretField(provider) {
  if (provider?.auth.type !== "oauth2") {
    const hint = provider?.auth.type === "basic" ? "Type user:password, or just the key." : undefined;
    return secretText("secret", provider ? "API key" : "Secret", { hint });
  }
  const token = secretText("refresh_token", "Refresh token");
  const parts = group("secret", [
    text("client_id", "Client id"),
    secretText("client_secret", "Client secret"),
    token,
  ]);
  return { ...parts, read: (problems) => JSON.stringify(parts.read(problems)), locate: () => token };
}

function connect(provider, agents) {
  const hosts = provider.hosts.length ? `One of: ${provider.hosts.join(", ")}.` : undefined;
  const origin = text("origin", "Origin", {
    omit: Boolean(provider.base_url),
    code: true,
    placeholder: "https://",
    hint: hosts,
  });
  const name = text("name", "Name", {
    omit: true,
    hint: "The name tells this key apart from others for the same vendor.",
  });
  const docs =
    provider.docs &&
    h("a", { href: provider.docs, target: "_blank", rel: "noreferrer" }, "Its documentation");
  async function send({ agent_id, ...secret }) {
    const { credential } = await post("/api/credentials", { ...secret, provider: provider.slug });
    if (!agent_id) return;
    try {
      await put(`/api/agents/${agent_id}/bindings/${provider.slug}`, {
        credential_id: credential.id,
        enabled: true,
      });
    } catch (error) {
      await remove(`/api/credentials/${credential.id}`); // Or each try would leave a copy behind.
      throw error;
    }
  }
  formDialog(`Connect ${provider.name}`, {
    about: [provider.note ?? "The key is encrypted, and is sent only to this vendor.", " ", docs],
    fields: [
      secretField(provider),
      !provider.base_url && origin,
      select("agent_id", "For the agent", [...agentChoices(agents), [null, "None yet: only store it"]]),
      folded("More options", name, provider.base_url && !provider.custom && origin),
    ],
    submit: "Connect",
    send,
    done: `${provider.name} is connected`,
  });
}

function store(provider) {
  formDialog("Store a secret", {
    about:
      "Store a secret that a remote MCP server or a workflow needs. Give an origin, a vendor's name, or both.",
    fields: [
      text("name", "Name"),
      secretField(),
      text("origin", "Origin", {
        omit: true,
        code: true,
        placeholder: "https://mcp.example.com",
        hint: "The secret is sent only to this origin.",
      }),
      text("provider", "Vendor", {
        omit: true,
        code: true,
        value: provider,
        hint: "Lower-case letters, digits and hyphens.",
      }),
    ],
    submit: "Store",
    send: (values) => post("/api/credentials", values),
    done: "Secret stored",
  });
}

function replace(credential, provider) {
  formDialog(`Replace ${credentialName(credential)}`, {
    about: "Whatever uses this credential gets the new secret from its next request.",
    fields: [secretField(provider)],
    submit: "Replace",
    send: (values) => put(`/api/credentials/${credential.id}`, values),
    done: "Secret replaced",
  });
}
