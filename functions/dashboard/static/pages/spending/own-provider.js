// Adding an API of one's own to the proxy.

import { post, remove } from "../../lib/api.js";
import { words } from "../../lib/format.js";
import { confirmButton, formDialog } from "../../ui/dialog.js";
import { dollars, select, text } from "../../ui/fields.js";
import { group, onlyIf, repeated, row } from "../../ui/groups.js";
import { CLASSES } from "./policy.js";

const KINDS = [
  ["bearer", "As a bearer token"],
  ["header", "In a header"],
  ["basic", "As Basic authentication"],
  ["query", "In the query"],
  ["oauth2", "By OAuth 2, with a refresh token"],
];
const METHODS = ["*", "GET", "POST", "PUT", "PATCH", "DELETE"].map((each) => [
  each,
  each === "*" ? "Any" : each,
]);

export function addProvider() {
  formDialog("Add your own API", {
    about: "Your API will appear among the vendors, where you can connect it. Only your account can use it.",
    fields: [
      row(
        text("name", "Name"),
        text("slug", "Slug", { code: true, hint: "Lower case. Agents call /proxy/slug." }),
      ),
      text("base_url", "Base URL", { code: true, placeholder: "https://api.example.com/v2" }),
      authentication(),
      repeated("rules", "Rules", {
        noun: "Rule",
        makers: { "Add a rule": rule },
        ordered: true,
        hint: "The first rule that matches gives a request its action class. If none matches, GET is Reads, DELETE is Destruction, and the rest are Writes.",
      }),
    ],
    submit: "Add",
    send: (values) => post("/api/providers", values),
    done: "Vendor added",
  });
}

export const deleteProviderButton = ({ slug, name }) =>
  confirmButton("Delete", `Delete ${name}?`, {
    about: "Your agents can no longer reach it. Its credentials stay stored.",
    send: () => remove(`/api/providers/${slug}`),
    done: "Vendor deleted",
  });

function authentication() {
  const kind = select("type", "The key is sent", KINDS);
  return group("auth", [
    kind,
    onlyIf(kind, ["header", "query"], text("name", "Name of the header or parameter", { code: true, placeholder: "X-Api-Key" })),
    onlyIf(kind, ["header"], text("prefix", "Prefix before the key", { code: true, omit: true, untrimmed: true })),
    onlyIf(kind, ["oauth2"], text("token_url", "Token URL", { code: true })),
  ]);
}

const rule = () =>
  group("", [
    row(
      select("method", "Method", METHODS),
      text("path", "Path", { code: true, placeholder: "/invoices/*/send" }),
    ),
    row(
      select(
        "class",
        "Action class",
        Object.keys(CLASSES).map((name) => [name, words(name)]),
      ),
      dollars("price_usd", "Cost", { omit: true }),
    ),
  ]);
