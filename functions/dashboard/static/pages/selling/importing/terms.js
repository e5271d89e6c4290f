// The fourth step of an import: one price, its exceptions, and who can see the tools.

import { invalid } from "../../../lib/api.js";
import { CREDIT, decimal, fromCredits } from "../../../lib/money.js";
import { fill, h, newId } from "../../../ui/dom.js";
import { checkbox, dollars, text } from "../../../ui/fields.js";
import { form } from "../../../ui/form.js";
import { repeated, row } from "../../../ui/groups.js";
import { audienceField } from "../audience.js";

const inDollars = (credits) => credits && decimal(fromCredits(credits.text));

/** `send` gets the choices for `propose`. Call `update` when `ticks` has other tools. */
export function termsForm(ticks, send) {
  const slugs = h("datalist", { id: newId() });
  const keeps = checkbox("keepsAudiences", "Tools that are already listed keep their audience", {
    value: true,
    hint: "A tool that gets a new key, or calls another method or URL, becomes private.",
  });

  function exception() {
    const slug = text("slug", "Slug", { code: true });
    slug.control.setAttribute("list", slugs.id);
    slug.control.addEventListener("focus", () =>
      fill(
        slugs,
        ticks.ticked().map((tool) => h("option", { value: tool.slug })),
      ),
    );
    return row(slug, dollars("price", "Its price", { unit: CREDIT }));
  }

  function decide({ price_usd, exceptions, ...rest }) {
    const ticked = new Set(ticks.ticked().map((tool) => tool.slug));
    if (!ticked.size) throw invalid("Tick at least one operation.");
    exceptions.forEach(({ slug }, index) => {
      const field = `exceptions.${index}.slug`;
      if (!ticked.has(slug)) throw invalid("No ticked operation has this slug.", field);
      if (exceptions.findIndex((each) => each.slug === slug) < index)
        throw invalid("This operation has an exception already.", field);
    });
    const prices_usd = Object.fromEntries(exceptions.map(({ slug, price }) => [slug, inDollars(price)]));
    return send({ ...rest, price_usd: inDollars(price_usd), prices_usd });
  }

  const fields = [
    dollars("price_usd", "Price for each call", {
      unit: CREDIT,
      omit: true,
      hint: "If this is blank, a listed tool keeps its price, and a new private tool is free. Any other tool needs a price.",
    }),
    repeated("exceptions", "Exceptions", {
      noun: "Exception",
      makers: { "+ Price one differently": exception },
    }),
    audienceField("Who can see them", { value: "private" }),
    keeps,
  ];
  return {
    node: [form({ fields, submit: "Review", send: decide }), slugs],
    update: () => (keeps.node.hidden = !ticks.hasListed()),
  };
}
