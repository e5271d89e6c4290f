// Who may find and call a tool.

import { count } from "../../lib/format.js";
import { h } from "../../ui/dom.js";
import { checkbox, lines, select } from "../../ui/fields.js";
import { group, onlyIf } from "../../ui/groups.js";
import { notice } from "../../ui/page.js";

const AUDIENCES = [
  ["private", "Only my own agents"],
  ["named", "My agents, and accounts that I name"],
  ["public", "Anyone"],
];

export const audienceOf = ({ visibility }) =>
  Array.isArray(visibility)
    ? `Shared with ${count(visibility.length, "account")}`
    : { private: "Private", public: "Public" }[visibility];

/** A listing's `visibility`. With `hasKey`, making it public takes a second yes. */
export function audienceField(label, { value, hasKey }) {
  const isList = Array.isArray(value);
  const who = select("who", label, AUDIENCES, { value: isList ? "named" : value });
  const hint = "Separate them with spaces or commas. Their calls use any key that you have given the tool.";
  const names = lines("names", "Usernames", { value: isList ? value : [], hint });
  const parts = group("visibility", [
    who,
    onlyIf(who, ["named"], names),
    hasKey && value !== "public" && onlyIf(who, ["public"], keyWarning("this tool")),
  ]);
  return {
    ...parts,
    read: (problems) => parts.read(problems).names ?? who.read(problems),
    locate: () => (who.read([]) === "named" ? names : who),
  };
}

/** It sends nothing, and stops its form until its box is ticked. */
export function keyWarning(tools) {
  const box = checkbox("consent", "Let strangers make calls with my key");
  const warning = notice(
    "warn",
    `Anyone will be able to call ${tools} with your key. They cannot read the key, but they act as you: ` +
      "they see what it can see, change what it can change, and run up your bill with the API's vendor.",
  );
  return {
    ...box,
    node: h("div.fields", warning, box.node),
    read(problems) {
      if (!box.read()) problems.push([box, "Tick this, or choose a smaller audience."]);
    },
  };
}
