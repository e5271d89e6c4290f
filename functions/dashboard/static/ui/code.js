// Text to read or to copy.

import { isJson, pretty } from "../lib/json.js";
import { button } from "./buttons.js";
import { fill, h } from "./dom.js";
import { toast } from "./toast.js";

const SHOWN_AT_FIRST = 50_000;

function copyButton(text, what) {
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
      toast("Copied");
    } catch {
      toast("The browser would not copy it. Select the text, and copy it yourself.", "bad");
    }
  };
  return button("Copy", copy, "small", { "aria-label": `Copy ${what}` });
}

export function codeBlock(title, text) {
  const block = h("pre", { tabindex: 0 }, text.slice(0, SHOWN_AT_FIRST));
  const showAll = () => {
    fill(block, text);
    more.remove();
  };
  const more = text.length > SHOWN_AT_FIRST && button("Show all of it", showAll, "small");
  return h("figure.code", h("figcaption", h("span", title), more, copyButton(text, title)), block);
}

/** Indented, if it is JSON. */
export const jsonBlock = (title, text) => codeBlock(title, isJson(text) ? pretty(text) : text);

/** As `jsonBlock`, but a lone string is shown as the prose that it is. */
export const valueBlock = (title, json) =>
  json.startsWith('"') ? codeBlock(title, JSON.parse(json)) : jsonBlock(title, json);

export const copyable = (text, what) => h("span.copyable", h("code", text), copyButton(text, what));
