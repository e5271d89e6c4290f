// What an agent may do through the proxy, for each class of request.

import { patch } from "../../lib/api.js";
import { count, words } from "../../lib/format.js";
import { usd } from "../../lib/money.js";
import { button } from "../../ui/buttons.js";
import { formDialog } from "../../ui/dialog.js";
import { dollars, number, select } from "../../ui/fields.js";
import { group, row } from "../../ui/groups.js";
import { badge, section, twoLines } from "../../ui/page.js";
import { table } from "../../ui/table.js";

export const CLASSES = {
  reads: "Looks at something",
  writes: "Changes something",
  communication: "Sends something to a person",
  spend: "Costs money to run",
  transactions: "Moves money",
  provisioning: "Makes resources, members or keys",
  destruction: "Deletes, or could do anything",
};
const MODES = {
  allow: ["active", "Allowed"],
  approve: ["pending", "Needs approval"],
  deny: ["denied", "Denied"],
};
const WINDOWS = ["minute", "hour", "day", "week", "month"];

const per = (window) => `each ${typeof window === "number" ? count(window, "second") : window}`;

export function policy(agent) {
  const limit = ({ max_calls, max_usd, window }) => {
    const limits = [max_calls != null && count(max_calls, "call"), max_usd && usd(max_usd)].filter(Boolean);
    return limits.length ? `${limits.join(" or ")} ${per(window)}` : null;
  };
  const columns = [
    ["Action class", ([name]) => twoLines(words(name), CLASSES[name])],
    ["Policy", ([, { mode }]) => badge(...MODES[mode])],
    ["Limit", ([, rule]) => limit(rule)],
    [
      "Actions",
      ([name]) => button("Edit", () => edit(agent, name), "small", { "aria-label": `Edit ${name}` }),
      "actions",
    ],
  ];
  const about = "The proxy gives each request an action class, whichever vendor it is for.";
  return section("Policies", { about }, table(columns, Object.entries(agent.policy)));
}

function edit(agent, name) {
  const { mode, max_calls, max_usd, window } = agent.policy[name];
  const unlimited = { optional: true, unmarked: true, placeholder: "No limit" };
  const rule = group(name, [
    select(
      "mode",
      "Policy",
      Object.entries(MODES).map(([each, [, label]]) => [each, label]),
      { value: mode },
    ),
    row(
      number("max_calls", "Maximum calls", { ...unlimited, value: max_calls }),
      dollars("max_usd", "Maximum cost", { ...unlimited, value: max_usd }),
      select(
        "window",
        "Window",
        [...new Set([...WINDOWS, window])].map((each) => [each, words(per(each))]),
        { value: window },
      ),
    ),
  ]);
  formDialog(words(name), {
    about: `This policy applies to any request that ${CLASSES[name].toLowerCase()}.`,
    fields: [group("policy", [rule])],
    submit: "Save",
    send: (values) => patch(`/api/agents/${agent.id}`, values),
    done: "Policy saved",
  });
}
