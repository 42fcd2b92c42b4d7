/** The variables that no child process gets. */
export interface Withheld {
  /** Variables with these names, in any letter case. */
  names: readonly string[];
  /** Variables whose value holds one of these secrets. */
  values: readonly string[];
}

/** Local servers take stand-in keys such as "x" or "ollama", which turn up inside harmless text. */
const SHORTEST_SECRET = 8;

/** Longer stand-ins, as local servers' manuals and sample files spell them. */
const STAND_IN =
  /^(sk-)?(lm-?studio|anything|placeholder|changeme|not?[-_](key[-_])?(needed|required)|your[-_][a-z_-]+)$/i;

/** The line that an excerpt has in place of its middle. */
const GAP = /(\n?\[\d+ bytes left out\]\n)/;

/** A shorter piece of a key gives nothing away, and occurs by chance. */
const SHORTEST_PIECE = 4;

/** Whether a child must not get this variable. */
export function isWithheld(name: string, value: string, withheld: Withheld): boolean {
  if (withheld.names.some((other) => other.toUpperCase() === name.toUpperCase())) return true;
  // A stand-in that is not known as one may be the name of a folder on the search path.
  if (name.toUpperCase() === "PATH") return false;
  return holdsSecret(value, withheld) || (value !== "" && withheld.values.includes(value));
}

/** Whether one of the secrets occurs in the text. */
export function holdsSecret(text: string, { values }: Withheld): boolean {
  return values.filter(isRealKey).flatMap(spellingsOf).some((spelling) => text.includes(spelling));
}

/** The text with a mark in place of each secret. A child that runs with the user's rights can find one in a file. */
export function withoutSecrets(text: string, { values }: Withheld): string {
  return redactor(values.filter(isRealKey))(text);
}

/** Makes a function that puts `mark` in place of each of these secrets. A short one counts only as a whole word. */
export function redactor(secrets: readonly string[], mark = "[withheld]"): (text: string) => string {
  // Longest first, since one may contain another.
  const spellings = secrets.filter(Boolean).flatMap(spellingsOf).sort((a, b) => b.length - a.length);
  if (spellings.length === 0) return (text) => text;
  const sources = spellings.map((spelling) =>
    spelling.length < SHORTEST_SECRET ? `(?<!\\w)${RegExp.escape(spelling)}(?!\\w)` : RegExp.escape(spelling)
  );
  const pattern = new RegExp(sources.join("|"), "g");
  return (text) =>
    spellings.reduce((rest, spelling) => withoutPieces(rest, spelling, mark), text.replace(pattern, mark));
}

/** False for a stand-in, which to hide or refuse would spoil harmless text. */
export function isRealKey(value: string): boolean {
  return value.length >= SHORTEST_SECRET && !STAND_IN.test(value);
}

/** As it is, in a URL, and in a JSON string. */
function spellingsOf(secret: string): string[] {
  return [...new Set([secret, encodeURIComponent(secret.toWellFormed()), JSON.stringify(secret).slice(1, -1)])];
}

/** Takes the secrets out of all that an error says, in place, and returns it. */
export function hideSecrets<T>(error: T, withheld: Withheld): T {
  const { cause, location } = Object(error);
  for (const holder of [error, cause, location].map(Object)) {
    for (const field of ["message", "hint", "stack", "source"]) {
      const text = holder[field];
      if (typeof text === "string" && holdsSecret(text, withheld)) {
        Object.defineProperty(holder, field, { value: withoutSecrets(text, withheld) });
      }
    }
  }
  return error;
}

/** An excerpt may have been cut in the middle of the secret, on either side of its gap. */
function withoutPieces(text: string, secret: string, mark: string): string {
  const parts = text.split(GAP);
  for (let gap = 1; gap < parts.length; gap += 2) {
    for (let length = secret.length - 1; length >= SHORTEST_PIECE; length--) {
      if (parts[gap - 1].endsWith(secret.slice(0, length))) parts[gap - 1] = parts[gap - 1].slice(0, -length) + mark;
      if (parts[gap + 1].startsWith(secret.slice(-length))) parts[gap + 1] = mark + parts[gap + 1].slice(length);
    }
  }
  return parts.join("");
}

/** This process's variables, less those withheld. */
export function childEnvironment(withheld: Withheld): Record<string, string> {
  return Object.fromEntries(
    Object.entries(Deno.env.toObject()).filter(([name, value]) => !isWithheld(name, value, withheld)),
  );
}
