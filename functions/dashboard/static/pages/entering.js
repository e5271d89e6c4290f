// What all the ways of logging in share.

import { go } from "../lib/navigation.js";
import { session } from "../lib/session.js";
import { text } from "../ui/fields.js";

/** `next` is the page that asked for a login, with its query. It can only be one of the dashboard's. */
export function enter(token, { next, remember }) {
  session.begin(token, { remember });
  return go(next?.startsWith("/") ? next : "/", { replace: true });
}

export const codeField = (options) =>
  text("code", "Code", {
    code: true,
    autocomplete: "one-time-code",
    hint: "From your authenticator app, or one of your recovery codes.",
    ...options,
  });
