import type { Variables } from "./dotenv.ts";
import type { ConfigFile } from "./file.ts";
import { type HeaderVariables, REFERENCE } from "./header_variables.ts";

/** Each supplies the key for one provider's host. */
export const PROVIDER_VARIABLES = ["OPENROUTER_API_KEY", "OPENAI_API_KEY"] as const;

/** Providers' keys are longer than this, and ordinary words are shorter. */
export const DISTINCTIVE_LENGTH = 16;

/** A header or a URL parameter with such a name holds a credential, if its value is no mere word. */
const CREDENTIAL_NAME = /auth|key|token|secret|cookie|password|^sig/i;

/** The key's name in `vibec.json`, and slips for it. */
export const KEY_NAME = /^(vibec[-_]?)?api[-_ ]?key$/i;

/** All that may hold a key. */
export interface SecretSources {
  flags: Record<string, unknown>;
  environment: Variables;
  dotenv: Variables;
  file?: ConfigFile;
}

/** The credentials that were given to vibec by name, also those that a stronger source overrides. */
export function ownSecrets({ flags, environment, dotenv, file }: SecretSources): string[] {
  const { values = {}, text = "" } = file ?? {};
  // The text is searched too, since the file may be malformed and a key may be commented out.
  const inText = [...text.matchAll(/([\w-]{1,40})["'”]?\s*:\s*["'“]([^"'”\n]+)/g)]
    .filter(([, name]) => KEY_NAME.test(name) || /^(x-api-key|authorization)$/i.test(name));
  const urls = [flags.apiUrl, environment.VIBEC_API_URL, dotenv.VIBEC_API_URL, values.apiUrl];
  const named: [string, unknown][] = [
    ...[flags.apiHeaders, values.apiHeaders].flatMap((headers) => Object.entries(headers ?? {})),
    ...urls.flatMap((url) =>
      typeof url === "string" && url.includes("?") ? [...URL.parse(url)?.searchParams ?? []] : []
    ),
  ];
  return tidy([
    flags.apiKey,
    environment.VIBEC_API_KEY,
    dotenv.VIBEC_API_KEY,
    values.apiKey,
    ...inText.flatMap((match) => literalParts(match[2])),
    ...named.filter(([name]) => CREDENTIAL_NAME.test(name)).map(([, value]) => value).filter((value) =>
      String(value).length >= DISTINCTIVE_LENGTH
    ).flatMap(literalParts),
  ]);
}

/** The name of a variable is no secret, but what stands around it may be. */
function literalParts(value: unknown): unknown[] {
  const parts = typeof value === "string" ? value.replace(REFERENCE, "\0").split("\0") : [];
  return parts.length > 1 ? parts.filter(({ length }) => length >= DISTINCTIVE_LENGTH) : [value];
}

/** The values of the variables that `apiHeaders` names. */
export function headerSecrets(variables: HeaderVariables): string[] {
  return tidy([...variables.values()].flatMap(({ values }) => values));
}

/** The values of the providers' own variables. */
export function providerSecrets({ environment, dotenv }: SecretSources): string[] {
  return tidy(PROVIDER_VARIABLES.flatMap((name) => [environment[name], dotenv[name]]));
}

function tidy(found: unknown[]): string[] {
  const texts = found.filter((value) => typeof value === "string");
  return [...new Set(texts.map((text) => text.trim().replace(/^(Bearer|Basic|Token)\s+/i, "")))].filter(Boolean);
}
