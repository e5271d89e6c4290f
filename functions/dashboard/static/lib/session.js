// Who is logged in. The token is in sessionStorage, which outlives a reload and ends with the tab.
// One that is to be remembered on this device is in localStorage.

const KEY = "toolbooth.token";

/** Each may do all that those before it may. */
export const ROLES = ["viewer", "approver", "manager", "owner"];

export const session = {
  account: null,
  member: null,
  get token() {
    return sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);
  },
  begin(token, { remember = false } = {}) {
    this.end();
    (remember ? localStorage : sessionStorage).setItem(KEY, token);
  },
  /** The same person has a new token. */
  renew(token) {
    (sessionStorage.getItem(KEY) ? sessionStorage : localStorage).setItem(KEY, token);
  },
  /** From the reply of /api/me, whose `member` is null for the first owner. */
  know({ account, member }) {
    Object.assign(this, { account, member: member ?? (account && { id: account.id, role: "owner" }) });
  },
  may(role) {
    return ROLES.indexOf(this.member?.role) >= ROLES.indexOf(role);
  },
  end() {
    sessionStorage.removeItem(KEY);
    localStorage.removeItem(KEY);
    this.know({ account: null, member: null });
  },
};
