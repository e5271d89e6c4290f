// Puts a chat bubble on a page: <script src=".../embed.js" data-workflow="ID"> (or data-bundle, data-product).
// It styles its elements directly, inside a shadow root, so the page's styles and its CSP leave it alone.
(() => {
  const script = document.currentScript;
  const kind = ["workflow", "bundle", "product"].find((name) => script.dataset[name]);
  if (!kind) {
    console.error("embed.js needs data-workflow, data-bundle or data-product.");
    return;
  }
  const path = `embed/${kind === "workflow" ? "" : `${kind}/`}${encodeURIComponent(script.dataset[kind])}`;
  const source = new URL(path, script.src);
  // A browser leaves a frame blank on a site that may not show it. Told the site, the server can say why instead.
  source.searchParams.set("origin", `${location.protocol}//${location.host}`);

  const make = (tag, style) => {
    const element = document.createElement(tag);
    element.style.cssText = `position: fixed; right: 16px; z-index: 2147483000; border: 0; ${style}`;
    return element;
  };
  const button = make(
    "button",
    `bottom: 16px; height: 48px; padding: 0 22px; border-radius: 24px; cursor: pointer; color: #fff;
     background: #2547d0; font: 600 15px system-ui, sans-serif; box-shadow: 0 4px 14px #0004;`,
  );
  const frame = make(
    "iframe",
    `bottom: 76px; width: min(400px, 100vw - 32px); height: min(600px, 100dvh - 92px); border-radius: 14px;
     background: Canvas; box-shadow: 0 8px 32px #0005;`,
  );
  frame.title = "Chat";

  const show = (open) => {
    button.textContent = open ? "Close" : script.dataset.label || "Chat";
    button.setAttribute("aria-expanded", open);
    frame.hidden = !open;
    if (open && !frame.src) frame.src = source; // Nothing is loaded for a visitor who never opens it.
    if (open) frame.contentWindow.focus();
  };
  button.addEventListener("click", () => show(frame.hidden));
  frame.addEventListener("load", () => frame.hidden || frame.contentWindow.focus());
  addEventListener("message", (event) => {
    if (event.source === frame.contentWindow && event.data === "close") {
      show(false);
      button.focus();
    }
  });

  const mount = () => {
    const host = document.createElement("div");
    host.attachShadow({ mode: "open" }).append(button, frame);
    document.body.append(host);
    show(false);
  };
  if (document.body) mount();
  else addEventListener("DOMContentLoaded", mount);
})();
