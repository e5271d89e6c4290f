// Dialogs: to show something, to fill in a form, to confirm, and to hand over a secret.

import { button, changed } from "./buttons.js";
import { copyable } from "./code.js";
import { h, newId } from "./dom.js";
import { form } from "./form.js";
import { icon } from "./icons.js";
import { notice } from "./page.js";

export function dialog(title, ...content) {
  const id = newId();
  const close = button(icon("close"), () => element.close(), "quiet square", { "aria-label": "Close" });
  const element = h(
    "dialog",
    { "aria-labelledby": id, onclose: () => element.remove() },
    h("div.dialog-header", h("h2", { id }, title), close),
    h("div.stack", content),
  );
  document.body.append(element);
  element.showModal();
  element.querySelector("input, textarea, select")?.focus();
  return element;
}

/** One that holds a secret stays, since it cannot be opened again. */
export function closeDialogs() {
  for (const each of document.querySelectorAll("dialog:not(.secret)")) each.close();
}

/** When `send` succeeds it closes. Then `then` gets the reply, or the page is drawn again and says `done`. */
export function formDialog(title, { about, send, done, then, fields = [], ...rest }) {
  const finish = async (values) => {
    const reply = await send(values);
    element.close();
    await (then ? then(reply) : changed(reply, done));
  };
  const cancel = button("Cancel", () => element.close());
  const content = form({ ...rest, fields, send: finish, beside: cancel });
  const element = dialog(title, about && h("p.muted", about), content);
  if (!fields.length) cancel.focus();
}

/** A button for something that cannot be undone, which asks first. */
export function confirmButton(label, question, options, kind = "small") {
  return button(label, () => formDialog(question, { submit: label, kind: "danger", ...options }), kind);
}

/** `secrets` gives each one by its name. Only a button closes it, so that a stray Escape loses nothing. */
export function reveal(title, secrets, ...more) {
  const shown = Object.entries(secrets).map(([name, value]) =>
    h("div.field", h("strong", name), copyable(value, name)),
  );
  const [these, them] = shown.length === 1 ? ["this", "it"] : ["these", "them"];
  const warning = `Copy ${these} now. You will not see ${them} again.`;
  const done = h(
    "div.actions.end",
    button("Done", () => element.close(), "primary"),
  );
  const element = dialog(title, notice("warn", warning), shown, more, done);
  element.classList.add("secret");
  element.addEventListener("cancel", (event) => event.preventDefault());
}
