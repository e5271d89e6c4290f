// One's own login: the password, the second factor, single sign-on, and logging out.

import { every, post, put } from "../lib/api.js";
import { words } from "../lib/format.js";
import { BASE, go, refresh } from "../lib/navigation.js";
import { session } from "../lib/session.js";
import { button, changed } from "../ui/buttons.js";
import { codeBlock, copyable } from "../ui/code.js";
import { confirmButton, formDialog, reveal } from "../ui/dialog.js";
import { h, svg } from "../ui/dom.js";
import { password } from "../ui/fields.js";
import { form } from "../ui/form.js";
import { row } from "../ui/groups.js";
import { facts, header, section, when } from "../ui/page.js";
import { codeField } from "./entering.js";
import { byId } from "./owned.js";
import { hasSignOn, leave } from "./sign-on.js";

const FACTOR = "/api/auth/second-factor";
const QUIET_ZONE = 4;

const passwordField = (name = "password", label = "Your password") =>
  password(name, label, { autocomplete: "current-password" });

export async function account() {
  const [account, { id }] = [session.account, session.member];
  const [offersSignOn, members] = await Promise.all([hasSignOn(), every("/api/members", "members")]);
  const member = byId(members, id);
  const logOut = () => {
    session.end();
    return go("/login");
  };
  const role = `${words(member.role)}${account.admin ? ", and admin" : ""}`;
  return [
    header("Account", { actions: button("Log out", logOut) }),
    facts({ Username: account.username, Email: member.email, Role: role, Joined: when(member.created_at) }),
    section(
      "API",
      { about: ["Everything in the dashboard is available through ", h("a", { href: `${BASE}/docs` }, "the API"), " too."] },
      h("div.field", h("strong", "Base URL"), copyable(BASE, "the base URL")),
    ),
    member.has_password && [passwordSection(), secondFactorSection(member)],
    (offersSignOn || member.single_sign_on) && signOnSection(member),
  ];
}

function passwordSection() {
  const passwords = row(
    passwordField("current_password", "Current password"),
    password("new_password", "New password", { hint: "At least 8 characters." }),
  );
  const change = async (values) => session.renew((await post("/api/auth/password", values)).token);
  const send = (values) => changed(change(values), "Password changed");
  return section(
    "Password",
    { about: "Changing your password ends your other logins, including remembered ones. Your agents' keys keep working." },
    form({ fields: [passwords], submit: "Change password", send }),
  );
}

function secondFactorSection({ second_factor }) {
  if (second_factor) {
    return section("Second factor", {
      about: "Your second factor is on. Each login needs a code from your authenticator app, or a recovery code.",
      actions: confirmButton("Turn off", "Turn off your second factor?", {
        fields: [passwordField(), codeField()],
        send: (values) => post(`${FACTOR}/remove`, values),
        done: "Second factor turned off",
      }),
    });
  }
  const begin = () =>
    formDialog("Set up a second factor", {
      fields: [passwordField()],
      submit: "Continue",
      send: (values) => post(FACTOR, values),
      then: confirmSecondFactor,
    });
  return section("Second factor", {
    about: "With a second factor, logging in also needs a code from an authenticator app.",
    actions: button("Set up", begin, "small"),
  });
}

function confirmSecondFactor({ secret, qr_code }) {
  formDialog("Add it to your app", {
    about: "Scan this with an authenticator app, or type the key into one.",
    fields: [
      qrCode(qr_code),
      h("div.field", h("strong", "Key"), copyable(secret, "the key")),
      codeField({ hint: "The six digits that the app then shows." }),
    ],
    submit: "Turn on",
    send: (values) => put(FACTOR, values),
    then({ token, recovery_codes }) {
      session.renew(token);
      const use = h("p.muted", "If you lose the app, you can log in with your password and one of these codes. Each works once.");
      reveal("Your second factor is on", {}, codeBlock("Recovery codes", recovery_codes.join("\n")), use);
      return refresh();
    },
  });
}

function qrCode(rows) {
  const squares = rows.flatMap((line, y) => [...line].map((dark, x) => (+dark ? `M${x} ${y}h1v1h-1z` : "")));
  const side = rows.length + 2 * QUIET_ZONE;
  const viewBox = [-QUIET_ZONE, -QUIET_ZONE, side, side].join(" ");
  const attributes = { viewBox, role: "img", "aria-label": "QR code", "shape-rendering": "crispEdges" };
  return svg("svg.qr", attributes, svg("path", { d: squares.join("") }));
}

function signOnSection({ single_sign_on, has_password }) {
  const link = () =>
    formDialog("Link single sign-on", {
      about: "Next you sign on at your identity provider.",
      fields: [passwordField()],
      submit: "Continue",
      send: (values) => leave(values, { isLinking: true }),
      then() {},
    });
  const unlink = confirmButton("Unlink", "Unlink single sign-on?", {
    fields: [passwordField()],
    send: (values) => post("/api/auth/sso/remove", values),
    done: "Single sign-on is unlinked",
  });
  const [about, actions] = !single_sign_on
    ? ["Link single sign-on to log in through your identity provider.", button("Link", link, "small")]
    : has_password
      ? ["Single sign-on is linked. You can log in through your identity provider, or with your password.", unlink]
      : ["You log in through your identity provider alone, and have no password here."];
  return section("Single sign-on", { about, actions });
}
