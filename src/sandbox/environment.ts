/** The variables that no child process gets. */
export interface Withheld {
  /** Variables with these names, in any letter case. */
  names: readonly string[];
  /** Variables whose value holds one of these secrets. */
  values: readonly string[];
}

/** Local servers take stand-in keys such as "x" or "ollama", which turn up inside harmless text. */
const SHORTEST_SECRET = 8;

/** Whether a child must not get this variable. */
export function isWithheld(name: string, value: string, withheld: Withheld): boolean {
  if (withheld.names.some((other) => other.toUpperCase() === name.toUpperCase())) return true;
  // A longer stand-in, such as "lm-studio", may be the name of a folder on the search path.
  if (name.toUpperCase() === "PATH") return false;
  return holdsSecret(value, withheld) || (value !== "" && withheld.values.includes(value));
}

/** Whether one of the secrets occurs in the text. */
export function holdsSecret(text: string, withheld: Withheld): boolean {
  return secrets(withheld).some((secret) => text.includes(secret));
}

/** The text with a mark in place of each secret. A child that runs with the user's rights can find one in a file. */
export function withoutSecrets(text: string, withheld: Withheld): string {
  return secrets(withheld).reduce((rest, secret) => rest.replaceAll(secret, "[withheld]"), text);
}

/** This process's variables, less those withheld. */
export function childEnvironment(withheld: Withheld): Record<string, string> {
  return Object.fromEntries(
    Object.entries(Deno.env.toObject()).filter(([name, value]) => !isWithheld(name, value, withheld)),
  );
}

function secrets(withheld: Withheld): string[] {
  return withheld.values.filter((value) => value.length >= SHORTEST_SECRET);
}
