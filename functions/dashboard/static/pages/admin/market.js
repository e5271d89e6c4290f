// Looking after the market: suspending tools, bridges, and reports that reached no seller.

import { invalid, patch, post, remove } from "../../lib/api.js";
import { refresh } from "../../lib/navigation.js";
import { button } from "../../ui/buttons.js";
import { confirmButton, formDialog, reveal } from "../../ui/dialog.js";
import { h } from "../../ui/dom.js";
import { select, text } from "../../ui/fields.js";
import { empty, header, section, when } from "../../ui/page.js";
import { paged, pagedTable } from "../../ui/table.js";
import { report } from "../selling/issues.js";

const BRIDGES = "/api/admin/bridges";

const toolField = () => text("tool", "Tool", { code: true, placeholder: "username/slug" });

export async function market() {
  const close = ({ id, name }) =>
    confirmButton("Close", `Close the bridge for ${name}?`, {
      about: "Its URL stops working for good.",
      send: () => remove(`${BRIDGES}/${id}`),
      done: "Bridge closed",
    });
  const columns = [
    ["For", (bridge) => bridge.name],
    ["Tool", (bridge) => bridge.tool],
    ["Paid by", (bridge) => bridge.username],
    ["Opened", (bridge) => when(bridge.created_at)],
    ["Actions", close, "actions"],
  ];
  const [bridges, strays] = await Promise.all([
    pagedTable({ path: BRIDGES, name: "bridges", columns, empty: empty("No bridges") }),
    paged({
      path: "/api/admin/issues",
      name: "issues",
      holder: h("div.stack"),
      draw: (issue) => report(issue),
      empty: empty("No unmatched reports"),
    }),
  ]);
  return [
    header("Market", { actions: button("Suspend or restore a tool", suspend) }),
    section(
      "Bridges",
      {
        about: "A bridge is a secret URL that lets an outside marketplace call one tool.",
        actions: button("New bridge", open, "small"),
      },
      bridges,
    ),
    section("Unmatched reports", { about: "These name no known tool, so no seller has seen them." }, strays),
  ];
}

function suspend() {
  formDialog("Suspend or restore a tool", {
    fields: [
      toolField(),
      select("suspended", "Action", [
        [true, "Take it off the market"],
        [false, "Put it back"],
      ]),
    ],
    submit: "Apply",
    send({ tool, suspended }) {
      if (!/^[\w-]+\/[\w-]+$/.test(tool)) throw invalid("Write it as username/slug.", "tool");
      return patch(`/api/admin/tools/${tool}`, { suspended });
    },
    done: "Tool changed",
  });
}

function open() {
  formDialog("New bridge", {
    fields: [
      text("name", "For"),
      toolField(),
      text("username", "Paid by", { omit: true, hint: "The username of the account that pays. Leave it blank to pay yourself." }),
    ],
    submit: "Open bridge",
    send: (values) => post(BRIDGES, values),
    then({ url }) {
      reveal("Bridge opened", { URL: url });
      return refresh();
    },
  });
}
