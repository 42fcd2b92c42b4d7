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

const MARK = "[withheld]";

/** Whether a child must not get this variable. */
export function isWithheld(name: string, value: string, withheld: Withheld): boolean {
  if (withheld.names.some((other) => other.toUpperCase() === name.toUpperCase())) return true;
  // A stand-in that is not known as one may be the name of a folder on the search path.
  if (name.toUpperCase() === "PATH") return false;
  return holdsSecret(value, withheld) || (value !== "" && withheld.values.includes(value));
}

/** Whether one of the secrets occurs in the text. */
export function holdsSecret(text: string, withheld: Withheld): boolean {
  return secrets(withheld).some((secret) => text.includes(secret));
}

/** The text with a mark in place of each secret. A child that runs with the user's rights can find one in a file. */
export function withoutSecrets(text: string, withheld: Withheld): string {
  return secrets(withheld).reduce((rest, secret) => withoutPieces(rest.replaceAll(secret, MARK), secret), text);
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
function withoutPieces(text: string, secret: string): string {
  const parts = text.split(GAP);
  for (let gap = 1; gap < parts.length; gap += 2) {
    for (let length = secret.length - 1; length >= SHORTEST_PIECE; length--) {
      if (parts[gap - 1].endsWith(secret.slice(0, length))) parts[gap - 1] = parts[gap - 1].slice(0, -length) + MARK;
      if (parts[gap + 1].startsWith(secret.slice(-length))) parts[gap + 1] = MARK + parts[gap + 1].slice(length);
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

/** Longest first, since one may contain another. */
function secrets(withheld: Withheld): string[] {
  return withheld.values.filter((value) => value.length >= SHORTEST_SECRET && !STAND_IN.test(value))
    .sort((a, b) => b.length - a.length);
}
