import { usageError } from "../base/errors.ts";
import type { Variables } from "./dotenv.ts";
import type { ConfigFile } from "./file.ts";

/** Stands for a variable in a value of `apiHeaders`. */
export const REFERENCE = /\$\{([A-Za-z_]\w*)\}/g;

/** A variable that `apiHeaders` names. */
export interface HeaderVariable {
  /** The environment's and that of `.env`, where they are set. The first is used. */
  values: string[];
  /** As messages name it. */
  origin: string;
  /** True if Deno does not let vibec look in the environment. */
  unread: boolean;
}

/** By name. */
export type HeaderVariables = ReadonlyMap<string, HeaderVariable>;

/** Reads every variable that a header names, also in a file that is malformed or a line that is commented out. */
export function readHeaderVariables(
  { flags, dotenv, file }: { flags: Record<string, unknown>; dotenv: Variables; file?: ConfigFile },
): HeaderVariables {
  const texts = [
    ...[flags.apiHeaders, file?.values.apiHeaders].flatMap((headers) => Object.values(headers ?? {})),
    ...file?.text.match(/apiHeaders["']?\s*:\s*\{(?:"[^"\n]*"|[^}"])*/g) ?? [],
  ];
  return new Map(
    namesIn(texts.filter((text) => typeof text === "string")).map((name) => {
      const unread = Deno.permissions.querySync({ name: "env", variable: name }).state !== "granted";
      const real = unread ? undefined : Deno.env.get(name)?.trim();
      const values = [real || [], Object.hasOwn(dotenv, name) && dotenv[name]?.trim() || []].flat();
      return [name, { values, origin: real ? name : `${name} in .env`, unread }];
    }),
  );
}

/** The headers as they are sent, and the origins of the variables in them. One that is unset is a usage error. */
export function expandHeaders(
  headers: Record<string, string>,
  variables: HeaderVariables = new Map(),
): { headers: Record<string, string>; origins: string[] } {
  const expanded = Object.entries(headers).map(([header, text]) => [
    header,
    text.replace(REFERENCE, (_, name: string) => {
      const { values = [], unread } = variables.get(name) ?? {};
      if (values.length > 0) return values[0];
      const grant = `\nTo let vibec see it in the environment, add --allow-env=${name} to the deno command.`;
      throw usageError(
        `cannot send the header ${header}: the variable ${name} is not set`,
        `Set it in the environment, or in a .env that git ignores.${unread ? grant : ""}`,
      );
    }),
  ]);
  const origins = namesIn(Object.values(headers)).map((name) => variables.get(name)!.origin);
  return { headers: Object.fromEntries(expanded), origins };
}

function namesIn(texts: readonly string[]): string[] {
  return [...new Set(texts.flatMap((text) => [...text.matchAll(REFERENCE)].map(([, name]) => name)))];
}
