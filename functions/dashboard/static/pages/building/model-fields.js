// The fields that choose a model, which hosted agents, workflows and embeds share.

import { dollars, number, select, storedSecret, text } from "../../ui/fields.js";
import { folded, group, row, toggled } from "../../ui/groups.js";

const PROVIDERS = {
  openai: "OpenAI",
  anthropic: "Anthropic",
  gemini: "Gemini",
  groq: "Groq",
  "workers-ai": "Workers AI",
  custom: "OpenAI-compatible server",
};

export const modelName = (model) => model && `${model.llm_model} (${PROVIDERS[model.llm_provider]})`;

export function modelFields(model) {
  const prices = model?.llm_prices_usd;
  const rates = row(
    dollars("input", "A million tokens in", { value: prices?.input }),
    dollars("output", "A million tokens out", { value: prices?.output }),
  );
  return [
    row(
      select("llm_provider", "Vendor", Object.entries(PROVIDERS), { value: model?.llm_provider }),
      text("llm_model", "Model", { value: model?.llm_model ?? "gpt-4o-mini", code: true }),
    ),
    storedSecret("llm_api_key", "Vendor's API key", {
      stored: model?.has_llm_api_key,
      hint: "If you give no key, Toolbooth uses the platform's key, if there is one, and charges the tokens to your balance.",
    }),
    text("llm_base_url", "Base URL", {
      value: model?.llm_base_url,
      optional: true,
      code: true,
      hint: "For a server other than the vendor's own.",
    }),
    folded(
      "Length, temperature and prices",
      row(
        number("max_tokens", "Maximum tokens in a reply", { value: model?.max_tokens ?? 4096 }),
        number("temperature", "Temperature", { value: model?.temperature ?? 0.3 }),
      ),
      toggled("Count it at my own prices", group("llm_prices_usd", [rates]), {
        on: prices != null,
        hint: "For a model on your key that has no known price.",
      }),
    ),
  ];
}

export const optionalModel = (model, hint) =>
  toggled("Use a model", group("model", modelFields(model)), { on: model != null, hint });

/** How a model is to answer. */
export const FORMATS = [
  ["text", "Text"],
  ["markdown", "Markdown"],
  ["json", "JSON"],
];
