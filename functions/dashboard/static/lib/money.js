// Money is decimal text on the wire, and BigInt micro-dollars wherever it is added or compared.

export const CREDIT = 100n;
export const CENT = 10_000n;

export function micros(dollars) {
  const [whole, fraction = ""] = dollars.split(".");
  return BigInt(whole + fraction.padEnd(6, "0"));
}

/** As the API writes it: exact, with at least two decimals. */
export function decimal(amount) {
  const digits = (amount < 0n ? -amount : amount).toString().padStart(7, "0");
  return `${amount < 0n ? "-" : ""}${digits.slice(0, -6)}.${digits.slice(-6).replace(/0{1,4}$/, "")}`;
}

/** Exact, as a price or a cap must be. It takes decimal text or micro-dollars. */
export function usd(amount) {
  const text = typeof amount === "bigint" ? decimal(amount) : amount;
  const [, sign, whole, fraction] = /^(-?)(\d+)\.(\d+)$/.exec(text);
  return `${sign && "−"}$${whole.replace(/\B(?=(\d{3})+$)/g, ",")}.${fraction}`;
}

/** As `usd`, cut to cents, or under a dollar to three digits. Never rounded up, so a balance shown can be spent. */
export function roundedDown(amount) {
  const exact = typeof amount === "bigint" ? amount : micros(amount);
  const size = exact < 0n ? -exact : exact;
  let step = CENT;
  while (step > 1n && size < step * 100n) step /= 10n;
  return usd(exact - (exact % step));
}

export const fromCredits = (credits) => BigInt(credits) * CREDIT;

/** Hosted agents report cents as a JSON number, with four decimals at most. */
export const fromCents = (cents) => BigInt(cents.toFixed(4).replace(".", ""));

export const sum = (amounts) => amounts.reduce((total, each) => total + micros(each), 0n);

/** How much of `whole` a part is, in thousandths, for drawing. */
export const permille = (part, whole) => (part >= whole ? 1000 : Number((part * 1000n) / whole));
