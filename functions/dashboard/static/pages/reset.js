// Resetting a forgotten password: asking for the link, and following it.

import { post } from "../lib/api.js";
import { go } from "../lib/navigation.js";
import { session } from "../lib/session.js";
import { link, linkButton } from "../ui/buttons.js";
import { fill, h } from "../ui/dom.js";
import { password, text } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { header, notice } from "../ui/page.js";
import { toast } from "../ui/toast.js";

export function reset() {
  const token = location.hash.slice(1); // A fragment reaches no server, and so no log.
  return token ? choose(token) : ask();
}

function ask() {
  const fields = [text("email", "Email", { type: "email", autocomplete: "username", autofocus: true })];
  const send = async (values) => {
    await post("/api/auth/forgot", values);
    fill(holder, notice("good", `If ${values.email} has a login here, a link is on its way to it.`));
  };
  const holder = h("div", { "aria-live": "polite" }, form({ fields, submit: "Mail me a link", send }));
  return [header("Reset your password"), holder, h("p.muted", link("/login", "Back to logging in"))];
}

function choose(token) {
  const fields = [password("password", "New password", { autofocus: true, hint: "At least 8 characters." })];
  const send = async (values) => {
    await post("/api/auth/reset", { ...values, token });
    session.end();
    await go("/login", { replace: true });
    toast("Your password is changed. Log in with it.");
  };
  const remedy = ({ code }) => code === "invalid_reset" && linkButton("/reset", "Ask for another", "small");
  return [header("Choose a new password"), form({ fields, submit: "Change password", send, remedy })];
}
