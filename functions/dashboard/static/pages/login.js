// Logging in, signing up, and joining an account by invitation.

import { get, post } from "../lib/api.js";
import { withQuery } from "../lib/navigation.js";
import { link } from "../ui/buttons.js";
import { h } from "../ui/dom.js";
import { checkbox, password, text } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { header, notice } from "../ui/page.js";
import { codeField, enter } from "./entering.js";
import { signOnButton } from "./sign-on.js";
import { showConnection } from "./spending/connect-agent.js";

const rememberField = () =>
  checkbox("remember", "Remember me on this device", { hint: "You stay logged in for 30 days. Do not use this on a shared device." });

/** A fragment reaches no server, and so no log. */
const inviteOfLink = () => location.hash.slice(1);

export async function logIn({ query: { next } }) {
  const [code, remember] = [codeField({ omit: true, unmarked: true }), rememberField()];
  code.node.hidden = true;
  const fields = [
    text("email", "Email", { type: "email", autocomplete: "username", autofocus: true }),
    password("password", "Password", { autocomplete: "current-password" }),
    code,
    remember,
  ];
  const send = async (values) => {
    try {
      await enter((await post("/api/auth/login", values)).token, { next, remember: values.remember });
    } catch (error) {
      if (error.code !== "second_factor_required" || !code.node.hidden) throw error;
      code.node.hidden = false;
      code.control.focus();
    }
  };
  const beside = await signOnButton("Use single sign-on", () => [{}, { next, remember: remember.read() }]);
  return [
    header("Log in"),
    form({ fields, submit: "Log in", send, beside }),
    h("p.muted", link("/reset", "Forgot your password?")),
    h("p.muted", "New here? ", link(withQuery("/signup", { next }), "Create an account"), "."),
  ];
}

export async function signUp({ query: { next } }) {
  // If this cannot be read, the form is still offered, and the API says what it needs.
  const mode = (await get("/health").catch(() => null))?.signup;
  const needsInvite = mode === "invite";
  const fields = [
    text("username", "Username", { autofocus: true, hint: "It becomes part of your tools' addresses." }),
    text("email", "Email", { type: "email", autocomplete: "username" }),
    password("password", "Password", { hint: "At least 8 characters." }),
    text("invite", "Invitation code", {
      omit: !needsInvite,
      code: true,
      value: inviteOfLink(),
      hint: needsInvite ? "Ask an admin for one." : "If an admin gave you one.",
    }),
  ];
  const send = async (values) => {
    const welcome = await post("/api/auth/signup", values);
    showConnection("Your first agent is ready", welcome.agent_id, welcome.api_key);
    await enter(welcome.token, { next });
  };
  return [
    header("Sign up", { about: needsInvite && "You need an invitation to sign up here." }),
    mode === "closed"
      ? notice("info", "Sign-up is closed on this deployment.")
      : form({ fields, submit: "Create account", send }),
    h("p.muted", "Have an account? ", link(withQuery("/login", { next }), "Log in"), "."),
  ];
}

export async function join({ query: { next } }) {
  const invite = text("invite", "Invitation code", { code: true, value: inviteOfLink() });
  const remember = rememberField();
  const fields = [
    invite,
    password("password", "Choose a password", { autofocus: true, hint: "At least 8 characters." }),
    remember,
  ];
  const send = async (values) =>
    enter((await post("/api/auth/join", values)).token, { next, remember: values.remember });
  const beside = await signOnButton("Join by single sign-on", () => [
    { invite: invite.control.value },
    { next, remember: remember.read() },
  ]);
  return [
    header("Join your team", { about: "From now on you log in with the email that was invited." }),
    form({ fields, submit: "Join", send, beside }),
    h("p.muted", "Joined already? ", link(withQuery("/login", { next }), "Log in"), "."),
  ];
}
