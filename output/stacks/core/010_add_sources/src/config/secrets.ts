// Model-written from stacks/core/010_add_sources.md; docs/bootstrap.md says how to change it.

import type { Variables } from "./dotenv.ts";
import type { ConfigFile } from "./file.ts";
import { type HeaderVariables, REFERENCE } from "./header_variables.ts";

/** Each supplies the key for one provider's host. */
export const PROVIDER_VARIABLES = ["OPENROUTER_API_KEY", "OPENAI_API_KEY"] as const;

/** Providers' keys are longer than this, and ordinary words are shorter. */
export const DISTINCTIVE_LENGTH = 16;

/** The key's name in `vibec.json`, and slips for it. */
export const KEY_NAME: RegExp = /^(?:vibec[-_]?)?api[-_ ]?key$/i;

const PAIR = /([\w-]{1,40})["'”]?\s*:\s*["'“]([^"'”\n]+)/g;
const KEY_HEADER = /^(?:x-api-key|authorization)$/i;
const CREDENTIAL_NAME = /auth|key|token|secret|cookie|password|^sig/i;

/** All that may hold a key. */
export interface SecretSources {
  flags: Record<string, unknown>;
  environment: Variables;
  dotenv: Variables;
  file?: ConfigFile;
}

/** The credentials that were given to vibec by name, also those that a stronger source overrides. */
export function ownSecrets(sources: SecretSources): string[] {
  const { flags, environment, dotenv, file } = sources;
  const keys = [flags.apiKey, environment.VIBEC_API_KEY, dotenv.VIBEC_API_KEY, file?.values.apiKey];
  // The text is scanned too, since the file may be malformed, and a key may be commented out.
  const written = [...(file?.text ?? "").matchAll(PAIR)]
    .filter(([, name]) => KEY_NAME.test(name) || KEY_HEADER.test(name))
    .flatMap(([, , value]) => literalParts(value));
  const headers = [flags.apiHeaders, file?.values.apiHeaders].flatMap((value) => Object.entries(value ?? {}));
  const parameters = [flags.apiUrl, environment.VIBEC_API_URL, dotenv.VIBEC_API_URL, file?.values.apiUrl]
    .filter((url) => typeof url === "string")
    .flatMap((url) => [...(URL.parse(url)?.searchParams ?? [])]);
  const credentials = [...headers, ...parameters]
    .filter(([name]) => CREDENTIAL_NAME.test(name))
    .flatMap(([, value]) => typeof value === "string" && value.length >= DISTINCTIVE_LENGTH ? literalParts(value) : []);
  return bareSecrets([...keys, ...written, ...credentials]);
}

/** The values of the variables that `apiHeaders` names. */
export function headerSecrets(variables: HeaderVariables): string[] {
  return bareSecrets([...variables.values()].flatMap((variable) => variable.values));
}

/** The values of the providers' own variables. */
export function providerSecrets(sources: SecretSources): string[] {
  return bareSecrets(PROVIDER_VARIABLES.flatMap((name) => [sources.environment[name], sources.dotenv[name]]));
}

function literalParts(value: string): string[] {
  const parts = value.split(REFERENCE);
  if (parts.length === 1) return parts;
  // The name of a variable, which `split` puts at each odd index, is no secret, but what stands around it may be.
  return parts.filter((part, index) => index % 2 === 0 && part.length >= DISTINCTIVE_LENGTH);
}

function bareSecrets(values: unknown[]): string[] {
  const secrets = values
    .filter((value) => typeof value === "string")
    .map((value) => value.trim().replace(/^(?:Bearer|Basic|Token)\s+/i, ""));
  return [...new Set(secrets)].filter((secret) => secret !== "");
}
