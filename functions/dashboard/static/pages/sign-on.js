// Single sign-on: leaving for the identity provider, and coming back.

import { get, post, put } from "../lib/api.js";
import { go, remember, withQuery } from "../lib/navigation.js";
import { button, explained, linkButton } from "../ui/buttons.js";
import { form } from "../ui/form.js";
import { header, notice } from "../ui/page.js";
import { toast } from "../ui/toast.js";
import { codeField, enter } from "./entering.js";

// Only the tab that left has the ticket, so nobody can send another person's browser to finish their own.
const KEY = "toolbooth.sign-on";

/** If that cannot be read, a password must still work. */
export async function hasSignOn() {
  const health = await get("/health").catch(() => null);
  return Boolean(health?.features.includes("single_sign_on"));
}

/** `purpose` is for the API. `plan` is what to do on coming back: `next`, `remember`, `isLinking`. */
export async function leave(purpose, plan) {
  const { url, ticket } = await post("/api/auth/sso", purpose);
  sessionStorage.setItem(KEY, JSON.stringify({ ...plan, ticket }));
  location.assign(url);
}

/** Nothing, if the deployment has no provider. `chosen` gives the arguments of `leave`. */
export const signOnButton = async (label, chosen) =>
  (await hasSignOn()) && button(label, () => leave(...chosen()));

export async function comeBack({ query }) {
  const plan = JSON.parse(sessionStorage.getItem(KEY));
  sessionStorage.removeItem(KEY);
  remember({});
  const back = plan?.isLinking ? "/account" : withQuery("/login", { next: plan?.next });
  const failed = (words) => [header("Single sign-on"), notice("bad", words), linkButton(back, "Go back")];
  if (!plan) return failed("Single sign-on was not started in this tab.");
  if (!query.code) return failed(`The identity provider did not sign you on (${query.error ?? "no code"}).`);

  const answer = { ticket: plan.ticket, state: query.state ?? "", authorization_code: query.code };
  const send = async (values) => {
    const { token } = await put("/api/auth/sso", { ...answer, ...values });
    if (!plan.isLinking) return enter(token, plan);
    await go("/account", { replace: true });
    toast("Single sign-on is linked");
  };
  try {
    return await send({});
  } catch (error) {
    if (error.code !== "second_factor_required") return failed(explained(error));
    const fields = [codeField({ autofocus: true })];
    return [header("One more step"), form({ fields, submit: "Log in", send })];
  }
}
