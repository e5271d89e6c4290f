// The second step of an import: a credential for each of the source's security schemes.

import { post, put } from "../../../lib/api.js";
import { stringify } from "../../../lib/json.js";
import { h } from "../../../ui/dom.js";
import { secretText, select, text } from "../../../ui/fields.js";
import { form } from "../../../ui/form.js";
import { group, onlyIf } from "../../../ui/groups.js";
import { choices } from "../../owned.js";

const NEW = "new";
const PLACES = [
  ["bearer", "A bearer token"],
  ["header", "A header"],
  ["query", "A query parameter"],
  ["basic", "Basic authentication"],
  ["oauth2", "Access tokens, from an OAuth client"],
];

/**
 * It gives a function that makes a source's form. `send` gets a function that saves any new secrets, and
 * gives the import's `credentials`. A scheme that is read again keeps its fields, with what was typed.
 */
export function keyForms(credentials, send) {
  const known = new Map();
  function keyOf(source, name) {
    const id = JSON.stringify([source.origin, name, source.schemes[name]]);
    if (!known.has(id)) known.set(id, keyField(`key-${known.size}`, source, name, credentials));
    return known.get(id);
  }
  return (source) => {
    const names = Object.keys(source.schemes);
    const keys = (names.length ? names : [undefined]).map((name) => keyOf(source, name));
    const save = async (values) =>
      (await Promise.all(keys.map((key) => key.save(values[key.name])))).filter(Boolean);
    const about = h(
      "p.muted",
      "A key is kept among your credentials, sent only to ",
      h("code", source.origin),
      " and masked in replies. If you choose none, tools that are already listed keep theirs.",
    );
    return form({
      fields: [about, ...keys],
      submit: "Show the operations",
      send: (values) => send(() => save(values)),
    });
  };
}

function keyField(fieldName, { title, origin, schemes }, schemeName, credentials) {
  const scheme = schemes[schemeName];
  const saved = choices(credentials.filter((each) => each.origin === origin));
  const label = scheme ? `Key (the document calls it “${schemeName}”)` : "Key";
  const which = select("id", label, [[null, "None"], ...saved, [NEW, "A new one"]], {
    hint: scheme && described(scheme),
  });
  const places = scheme ? [[undefined, "What the document says"], ...PLACES] : PLACES;
  const place = select("type", "Send it as", places, {
    hint: scheme?.token_url && "The document expects an access token. If you have an OAuth client instead, choose that here.",
  });
  const placeName = text("name", "Name of the header or parameter", { code: true });
  const plain = secretText("plain", "Secret", { hint: "For Basic, type user:password." });
  const notOAuth = places.map(([type]) => type).filter((type) => type !== "oauth2");
  const secrets = [onlyIf(place, notOAuth, plain), onlyIf(place, ["oauth2"], oauthClient(scheme, origin))];
  const parts = group(fieldName, [
    which,
    onlyIf(
      which,
      [NEW, ...saved.map(([id]) => id)],
      group("sent", [place, onlyIf(place, ["header", "query"], placeName)]),
    ),
    onlyIf(which, [NEW], group("secret", secrets)),
  ]);
  let made;

  /** Another try replaces the secret that the first one saved, and leaves no copy behind. */
  async function store(secret) {
    if (!made) {
      const name = `${schemeName ?? "Key"} for ${title}`.slice(0, 200).toWellFormed();
      made = { id: (await post("/api/credentials", { name, origin, secret })).credential.id };
    } else if (made.secret !== secret) await put(`/api/credentials/${made.id}`, { secret });
    made.secret = secret;
    return made.id;
  }

  async function save({ id, sent, secret }) {
    if (id === null) return null;
    const credential_id = id === NEW ? await store(secret.plain ?? stringify(secret.client)) : id;
    return { credential_id, scheme: schemeName, ...sent };
  }

  return { ...parts, save };
}

function oauthClient(scheme, origin) {
  const given = scheme?.token_url;
  const value = given && URL.canParse(given, origin) ? new URL(given, origin).href : undefined;
  return group("client", [
    text("token_url", "Token URL", { value, code: true, hint: "The client's secret is sent here." }),
    text("client_id", "Client id"),
    secretText("client_secret", "Client secret", { omit: true }),
    secretText("refresh_token", "Refresh token", { omit: true }),
  ]);
}

function described({ type, in: place, name, scheme }) {
  if (type === "apiKey") return `The document asks for it in the ${place}, as ${name}.`;
  if (type === "oauth2" || type === "openIdConnect") return "The document asks for an OAuth access token.";
  return `The document asks for ${scheme ?? type} authentication.`;
}
