// The client of the public API.

import { member, stringify } from "./json.js";
import { BASE, refresh, withQuery } from "./navigation.js";
import { session } from "./session.js";

export class Refusal extends Error {
  constructor(status, body) {
    const words = body.message ?? body.error ?? `The server answered ${status}.`;
    super(words.replace(/ Find one with GET \S+$/, "")); // That advice is for programs.
    Object.assign(this, { status, body, code: body.code, field: body.field });
  }
}

/** For a mistake that the page finds itself. A form shows it beside `field`, as it does the API's. */
export const invalid = (error, field) => new Refusal(400, { error, field });

const ENDS_A_LOGIN = ["invalid_token", "account_suspended"];
const sources = new WeakMap();
let warningListener;

/** It hears the `warnings` of every change, so no page has to. */
export const onWarnings = (listener) => (warningListener = listener);

export const get = (path, query) => request("GET", withQuery(path, query));
export const post = (path, body, options) => request("POST", path, body, options);
export const put = (path, body) => request("PUT", path, body);
export const patch = (path, body) => request("PATCH", path, body);
export const remove = (path) => request("DELETE", path);

/** A part of a reply, as the text that was sent. Parsing would round its numbers and reorder its keys. */
export const exact = (reply, ...path) => member(sources.get(reply), ...path);

/** All the items of a paged list. */
export async function every(path, name, query) {
  const items = [];
  for (let cursor; cursor !== null;) {
    const page = await get(path, { ...query, limit: 100, cursor });
    items.push(...page[name]);
    cursor = page.next_cursor;
  }
  return items;
}

export async function download(path, filename) {
  const href = URL.createObjectURL(await (await send("GET", path)).blob());
  Object.assign(document.createElement("a"), { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** The server-sent events with which a POST is answered. */
export async function* events(path, body) {
  const response = await send("POST", path, body, { accept: "text/event-stream" });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let chunk; !(chunk = await reader.read().catch(unreachable)).done;) {
    const frames = (unread + chunk.value).split("\n\n");
    unread = frames.pop();
    for (const frame of frames) {
      const data = /(?:^|\n)data: ([^\n]*)/.exec(frame);
      if (data) yield parsed(data[1]);
    }
  }
}

export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Ask for `path` until `isDone` says so of the reply. It gives null if the page is left first. */
export async function poll(path, isDone, signal) {
  for (let waitMs = 400; ; waitMs = Math.min(waitMs * 1.5, 5000)) {
    await pause(waitMs);
    if (signal.aborted) return null;
    const reply = await get(path).catch((error) => {
      if (error.status >= 400 && error.status < 500 && error.status !== 429) throw error;
    });
    if (signal.aborted) return null;
    if (reply && isDone(reply)) return reply;
  }
}

/** A login can manage but not spend. So an agent gets a key for one action, and the key is then revoked. */
export async function asAgent(agentId, action) {
  const keys = `/api/agents/${agentId}/keys`;
  const { key, api_key } = await post(keys, { name: "dashboard (one call)" });
  try {
    return await action({ token: api_key });
  } finally {
    // If this fails, the result must still be shown. The key is then listed, and nobody knows it.
    await remove(`${keys}/${key.id}`).catch(() => {});
  }
}

async function request(method, path, body, options) {
  const reply = await read(await send(method, path, body, options));
  if (method !== "GET" && reply.warnings) warningListener(reply.warnings);
  return reply;
}

async function send(method, path, body, { token = session.token, accept = "application/json" } = {}) {
  const headers = { Accept: accept, "Content-Type": "application/json" };
  if (token) headers.Authorization = `Bearer ${token}`;
  const response = await fetch(BASE + path, { method, headers, body: stringify(body) }).catch(unreachable);
  if (response.ok) return response;
  const refusal = new Refusal(response.status, await read(response).catch(() => ({})));
  if (ENDS_A_LOGIN.includes(refusal.code) && token && token === session.token) {
    session.end();
    refresh();
  }
  throw refusal;
}

const read = async (response) => parsed(await response.text().catch(unreachable));

function parsed(text) {
  const value = JSON.parse(text);
  sources.set(value, text);
  return value;
}

function unreachable() {
  throw new Refusal(0, { error: "Toolbooth could not be reached. Check your connection, and try again." });
}
