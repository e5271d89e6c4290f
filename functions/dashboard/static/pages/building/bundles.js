// Bundles: tools and workflows, grouped for one embed.

import { patch, post, remove } from "../../lib/api.js";
import { button } from "../../ui/buttons.js";
import { confirmButton, formDialog } from "../../ui/dialog.js";
import { checkboxes, text } from "../../ui/fields.js";
import { empty, section, twoLines } from "../../ui/page.js";
import { table } from "../../ui/table.js";
import { toolPicker } from "../catalog/picker.js";
import { byId, choices } from "../owned.js";

export function bundlesSection(bundles, workflows) {
  const actions = (bundle) => [
    button("Edit", () => edit(workflows, bundle), "small"),
    confirmButton("Delete", `Delete ${bundle.name}?`, {
      about: "Its embed stops working.",
      send: () => remove(`/api/bundles/${bundle.id}`),
      done: "Bundle deleted",
    }),
  ];
  const columns = [
    ["Bundle", (bundle) => twoLines(bundle.name, bundle.description)],
    ["Tools", (bundle) => bundle.tools.join(", ") || null],
    [
      "Workflows",
      (bundle) =>
        bundle.workflows.map((id) => byId(workflows, id)?.name ?? "A deleted workflow").join(", ") || null,
    ],
    ["Actions", actions, "actions"],
  ];
  const about = "A bundle gives one embed several tools and workflows. A model chooses among them.";
  return section(
    "Bundles",
    { about, actions: button("New bundle", () => edit(workflows), "small") },
    table(columns, bundles, empty("No bundles")),
  );
}

function edit(workflows, bundle) {
  formDialog(bundle ? `Edit ${bundle.name}` : "New bundle", {
    fields: [
      text("name", "Name", { value: bundle?.name }),
      text("description", "Description", { value: bundle?.description, optional: true }),
      toolPicker("tools", "Tools", { value: bundle?.tools }),
      workflows.length > 0 &&
        checkboxes("workflows", "Workflows", choices(workflows), { value: bundle?.workflows }),
    ],
    submit: "Save",
    send: (values) => (bundle ? patch(`/api/bundles/${bundle.id}`, values) : post("/api/bundles", values)),
    done: "Bundle saved",
  });
}
