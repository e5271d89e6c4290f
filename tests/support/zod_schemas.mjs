// Reads {name: [text, ...]}. Prints the schema that zod writes for each name, and zod's own verdicts.
import { readFileSync } from "node:fs";
import { z } from "zod";

const types = {
  email: z.email(),
  lookingEmail: z.email({ pattern: /^(?!\.)(?!.*\.\.)[\w-.+]+@([a-z0-9][a-z0-9-]*\.)+[a-z]{2,}$/ }),
  html5Email: z.email({ pattern: z.regexes.html5Email }),
  rfc5322Email: z.email({ pattern: z.regexes.rfc5322Email }),
  unicodeEmail: z.email({ pattern: z.regexes.unicodeEmail }),
  uuid: z.uuid(),
  datetime: z.iso.datetime({ offset: true }),
  duration: z.iso.duration(),
  extendedDuration: z.string().regex(z.regexes.extendedDuration),
  base64: z.base64(),
  emoji: z.emoji(),
  hostname: z.hostname(),
  password: z.string().regex(/^(?=.*\p{Lu})(?=.*\d)(?!.*\s).{8,}(?<!\d)$/u),
};

const asked = Object.entries(JSON.parse(readFileSync(0, "utf8")));
const told = asked.map(([name, texts]) => ({
  name,
  schemas: ["draft-2020-12", "draft-7"].map((target) => z.toJSONSchema(types[name], { target })),
  verdicts: texts.map((text) => types[name].safeParse(text).success),
}));
console.log(JSON.stringify(told));
