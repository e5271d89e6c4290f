// The first step of an import: what to read.

import { invalid, post } from "../../../lib/api.js";
import { checkbox, json, lines, select, text } from "../../../ui/fields.js";
import { form } from "../../../ui/form.js";
import { folded, onlyIf } from "../../../ui/groups.js";

const KINDS = [
  ["url", "An OpenAPI document, by its URL"],
  ["document", "An OpenAPI document, pasted"],
  ["mcp_url", "An MCP server"],
];
const DOCUMENTS = ["url", "document"];
const FORMATS = "Swagger 2, OpenAPI 3.0 or OpenAPI 3.1, in JSON or YAML.";

/** `send` gets a function that gives the source's `choices`, `title`, `origin` and `schemes`. */
export function sourceForm(send) {
  const kind = select("kind", "Import from", KINDS);
  const address = (name, label, options) =>
    text(name, label, { code: true, placeholder: "https://", ...options });
  const pasted = text("document", "Document", { rows: 10, code: true, untrimmed: true, hint: FORMATS });
  const server = address("server", "Base URL", { omit: true, hint: "It replaces the document's server." });
  const slashes = lines("slashes", "Path variables that may hold a slash", {
    omit: true,
    hint: "List a variable only if its value is itself a path, such as a file's name.",
  });
  const fields = [
    kind,
    onlyIf(kind, ["url"], address("url", "Document's URL", { hint: FORMATS })),
    onlyIf(kind, ["document"], pasted),
    onlyIf(kind, ["mcp_url"], address("mcp_url", "Server's URL", { hint: "It must speak Streamable HTTP." })),
    onlyIf(kind, DOCUMENTS, server),
    folded(
      "Slugs and fixed fields",
      text("prefix", "Prefix", { omit: true, code: true, hint: "A lower-case word before every slug." }),
      checkbox("replace", "Take over slugs that I use for something else"),
      json("fixed", "Fixed fields", {
        omit: true,
        placeholder: '{"owner": "acme"}',
        hint: "Callers cannot set these fields. A null leaves the field out. Replies may show the values, so put no secret here.",
      }),
      onlyIf(kind, DOCUMENTS, slashes),
    ),
  ];
  const read = (values) => (values.mcp_url ? ofServer : ofDocument)({ ...values, kind: undefined });
  return form({ fields, submit: "Continue", send: (values) => send(async () => read(values)) });
}

async function ofDocument(choices) {
  const first = await post("/api/imports", { ...choices, limit: 1 }).catch(withLine);
  const { title, total, origins, schemes } = first;
  if (!total) throw invalid("The document has no operations.", choices.url ? "url" : "document");
  if (!origins.length) throw invalid("The document does not say where its API is. Fill this in.", "server");
  return { choices, title: title || origins[0], origin: origins[0], schemes };
}

/** It is not asked anything yet, since it may want its key first. */
function ofServer(choices) {
  if (!/^https?:\/\//i.test(choices.mcp_url) || !URL.canParse(choices.mcp_url))
    throw invalid("Enter a whole URL, such as https://mcp.example.com/mcp.", "mcp_url");
  const { host, origin } = new URL(choices.mcp_url);
  return { choices, title: host, origin, schemes: {} };
}

function withLine(error) {
  if (error.body?.line > 1) error.message = `Line ${error.body.line}: ${error.message}`;
  throw error;
}
