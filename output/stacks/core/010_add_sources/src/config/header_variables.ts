// Model-written from stacks/core/010_add_sources.md; docs/bootstrap.md says how to change it.

import { usageError } from "../base/errors.ts";
import type { Variables } from "./dotenv.ts";
import type { ConfigFile } from "./file.ts";

/** Stands for a variable in a value of `apiHeaders`. */
export const REFERENCE: RegExp = /\$\{([A-Za-z_]\w*)\}/g;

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
  sources: { flags: Record<string, unknown>; dotenv: Variables; file?: ConfigFile },
): HeaderVariables {
  const { flags, dotenv, file } = sources;
  const values = [flags.apiHeaders, file?.values.apiHeaders].flatMap((headers) => Object.values(headers ?? {}));
  const blocks = file?.text.match(/apiHeaders["']?\s*:\s*\{[^"}]*(?:"[^"\n]*"[^"}]*)*/g) ?? [];
  const texts: string[] = [...values, ...blocks].filter((value) => typeof value === "string");
  const names = new Set(texts.flatMap((text) => Array.from(text.matchAll(REFERENCE), (match) => match[1])));
  return new Map([...names].map((name) => [name, readVariable(name, dotenv)]));
}

/** The headers as they are sent, and the origins of the variables in them. One that is unset is a usage error. */
export function expandHeaders(
  headers: Record<string, string>,
  variables?: HeaderVariables,
): { headers: Record<string, string>; origins: string[] } {
  const origins = new Set<string>();
  const entries = Object.entries(headers).map(([header, template]) => {
    const value = template.replace(REFERENCE, (_reference, name: string) => {
      const variable = variables?.get(name);
      if (!variable?.values.length) {
        let hint = "Set it in the environment, or in a .env that git ignores.";
        const permit = `To let vibec see it in the environment, add --allow-env=${name} to the deno command.`;
        if (variable?.unread) hint += `\n${permit}`;
        throw usageError(`cannot send the header ${header}: the variable ${name} is not set`, hint);
      }
      origins.add(variable.origin);
      return variable.values[0];
    });
    return [header, value] as const;
  });
  return { headers: Object.fromEntries(entries), origins: [...origins] };
}

function readVariable(name: string, dotenv: Variables): HeaderVariable {
  const unread = Deno.permissions.querySync({ name: "env", variable: name }).state !== "granted";
  const found = [unread ? "" : Deno.env.get(name), Object.hasOwn(dotenv, name) ? dotenv[name] : ""];
  const values = found.map((value) => value?.trim() ?? "");
  return { values: values.filter((value) => value !== ""), origin: values[0] ? name : `${name} in .env`, unread };
}
