// The chat inside an embed's frame. Whatever a model, a tool or an owner wrote is only ever set as text.
// An answer's Markdown comes parsed, as `[tag, attributes, ...children]`, and only the tags below are built.
const setup = JSON.parse(document.body.dataset.setup);
const chatUrl = new URL("../chat", document.currentScript.src);
const [log, waiting, form, fields] = ["log", "waiting", "ask", "fields"].map((id) => document.getElementById(id));
const button = form.querySelector("button");
const IDLE_MS = 29 * 60 * 1000; // Just short of a token's life.
const PAUSE_MS = 15 * 1000; // Between looks at a run that is slow, or waits for its owner.
const TAGS = "p h2 ul ol li blockquote pre code em strong s a br hr table thead tbody tr th td".split(" ");
const jsonText = import("./json.js"); // The dashboard's, so that both show JSON and name its faults alike.

let token = setup.token;
const formatted = new WeakMap(); // The blocks of each answer that is Markdown.

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// `content` is a text, or the blocks of an answer.
function say(className, content) {
  const line = log.appendChild(element("div", { className }));
  if (Array.isArray(content)) format(line, { keep: 0, blocks: content });
  else line.append(content);
  log.scrollTop = log.scrollHeight;
  return line;
}

function format(line, { keep, blocks }) {
  formatted.set(line, [...(formatted.get(line) ?? []).slice(0, keep), ...blocks]);
  for (const stale of [...line.childNodes].slice(keep)) stale.remove();
  line.append(...blocks.map(built));
}

function built(part) {
  if (typeof part === "string") return part;
  const [given, { href, start, className }, ...children] = part;
  const tag = given.replace(/^h\d$/, "h2"); // The chat's own name is the one heading above them.
  const made = element(TAGS.includes(tag) ? tag : "span", {}, ...children.map(built));
  if (className) made.className = className;
  if (tag === "a" && /^(https?|mailto):/i.test(href))
    Object.assign(made, { href, title: href, target: "_blank", rel: "noopener noreferrer nofollow" });
  if (start !== undefined) made.start = start;
  if (tag === "table") made.tabIndex = 0; // It may scroll.
  return made;
}

// Where words go that have not been parsed yet.
const endOf = (line) => [...line.querySelectorAll("p, h2, li, pre, th, td")].at(-1) ?? line;

// A conversation outlives a move to another page of the site. A browser may forbid storage in a frame.
function remember() {
  const contentOf = (line) => formatted.get(line) ?? line.textContent;
  const lines = [...log.children].slice(-60).map((line) => [line.className, contentOf(line)]);
  try {
    sessionStorage.setItem(location.pathname, JSON.stringify({ token, lines, at: Date.now() }));
  } catch {}
}

function recall() {
  try {
    const kept = JSON.parse(sessionStorage.getItem(location.pathname));
    return Date.now() - kept.at < IDLE_MS ? kept : null;
  } catch {
    return null;
  }
}

async function* eventsOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let unread = "", chunk; !(chunk = await reader.read()).done; ) {
    const frames = (unread + chunk.value).split("\n\n");
    unread = frames.pop();
    for (const frame of frames) yield JSON.parse(frame.slice(frame.indexOf("\ndata: ") + 7));
  }
}

async function freshToken() {
  const page = new DOMParser().parseFromString(await (await fetch(location.href)).text(), "text/html");
  if (!page.body.dataset.setup) throw new Error("This chat is no longer available.");
  return JSON.parse(page.body.dataset.setup).token;
}

async function post(body) {
  const send = () => fetch(chatUrl, { method: "POST", headers: { Authorization: `Bearer ${token}` }, body });
  let response = await send();
  if (response.status === 401) {
    token = await freshToken();
    say("tool", "This chat was idle for a while, so it has started afresh.");
    response = await send();
  }
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

// Outside the log, which a screen reader does not read out while it is busy.
function showWaiting(isWaiting) {
  const words = isWaiting ? "Waiting for the owner of this chat to approve your request. This may take a while." : "";
  if (waiting.textContent === words) return;
  waiting.textContent = words;
  log.scrollTop = log.scrollHeight; // The line takes its room from the log.
}

async function converse(body, seen = new Set()) {
  let answer = null;
  const calls = new Map();
  for await (const event of eventsOf(await post(body))) {
    if (event.id && seen.has(event.id)) continue;
    seen.add(event.id);
    showWaiting(event.awaits_approval);
    const tool = event.tool?.split("__").pop(); // Who listed it means nothing to a visitor.
    if (event.type === "token") {
      answer ??= say("answer", "");
      if (event.markdown) format(answer, event.markdown);
      else endOf(answer).append(event.text);
      log.scrollTop = log.scrollHeight;
    } else if (event.type === "tool_call") {
      answer = null;
      calls.set(event.tool, say("tool", `Using ${tool}…`));
    } else if (event.type === "tool_result") {
      const line = calls.get(event.tool) ?? say("tool", "");
      line.textContent = event.success ? `Used ${tool}` : `${tool} did not work`;
    } else if (event.type === "error") {
      if (event.code !== "still_working") throw new Error(event.error);
      say("tool", "Your earlier message is still being worked on. Send this one again afterwards.");
      return converse("{}", seen);
    } else if (event.type === "done") {
      token = event.token;
      if (event.pending) {
        await new Promise((resume) => setTimeout(resume, PAUSE_MS));
        return converse("{}", seen);
      }
      answer?.remove();
      say("answer", event.markdown?.blocks ?? (await indented(event.text)));
      return;
    }
  }
  throw new Error("The answer was cut off. Please try again.");
}

// Numbers and the order of keys stay as they were written. Only a string's escapes are undone.
async function indented(text) {
  const { isJson, pretty } = await jsonText;
  const readable = (token) => (token.startsWith('"') ? JSON.stringify(JSON.parse(token)) : token);
  return isJson(text) ? pretty(text, readable) : text;
}

// Each control gives its value as JSON text, so that a number is sent as it was typed.
function control(name, schema, required) {
  const kind = [schema.type ?? schema.anyOf?.[0]?.type].flat()[0];
  const choices = schema.enum ?? (kind === "boolean" ? [true, false] : null);
  let input;
  let json = () => input.value;
  if (choices) {
    const option = (value) => element("option", { value: JSON.stringify(value) }, String(value));
    input = element("select", {}, element("option", { value: "" }), ...choices.map(option));
  } else if (kind === "number" || kind === "integer") {
    input = element("input", { type: "number", step: kind === "integer" ? 1 : "any" });
    json = () => input.value.replace(/^(-?)0*(?=\d)/, "$1").replace(/^(-?)\./, "$10.");
  } else if (kind === "string") {
    input = element("textarea", { rows: 1 });
    json = () => JSON.stringify(input.value);
  } else {
    input = element("textarea", { rows: 2, placeholder: "JSON" });
    input.addEventListener("input", async () => {
      const { faultIn } = await jsonText;
      input.setCustomValidity(faultIn(input.value || "null") ?? "");
    });
  }
  input.required = required;
  const hint = element("small", {}, [schema.description, required ? "" : "Optional."].filter(Boolean).join(" "));
  const label = element("label", {}, schema.title ?? name, hint, input);
  return { label, member: () => (input.value === "" ? [] : [`${JSON.stringify(name)}:${json()}`]) };
}

let nextBody = () => {
  const message = form.message.value.trim();
  form.reset();
  if (!message) return null;
  say("visitor", message);
  return JSON.stringify({ message });
};

if (setup.schema) {
  const required = setup.schema.required ?? [];
  const members = Object.entries(setup.schema.properties ?? {});
  const controls = members.map(([name, schema]) => control(name, schema, required.includes(name)));
  fields.replaceChildren(...controls.map((each) => each.label));
  form.className = "fields";
  button.textContent = "Run";
  nextBody = () => `{"input":{${controls.flatMap((each) => each.member())}}}`;
} else {
  form.message.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && !event.shiftKey && !event.isComposing) {
      event.preventDefault();
      form.requestSubmit();
    }
  });
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const body = log.ariaBusy === "true" ? null : nextBody();
  if (!body) return;
  log.ariaBusy = button.ariaDisabled = "true";
  try {
    await converse(body);
  } catch (error) {
    say("error", error instanceof TypeError ? "The chat cannot be reached. Please try again." : error.message);
  }
  showWaiting(false);
  log.ariaBusy = button.ariaDisabled = "false";
  remember();
});

addEventListener("keydown", (event) => event.key === "Escape" && parent.postMessage("close", "*"));
addEventListener("focus", () => document.activeElement === document.body && form.elements[0].focus());

const kept = recall();
token = kept?.token ?? token;
for (const line of kept?.lines ?? (setup.greeting ? [["answer", setup.greeting]] : [])) say(...line);
if (document.hasFocus()) form.elements[0].focus();
