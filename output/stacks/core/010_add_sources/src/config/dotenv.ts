// Model-written from stacks/core/010_add_sources.md; docs/bootstrap.md says how to change it.

import { kindOf, readAtMost } from "../base/disk.ts";
import { LIMITS } from "../base/limits.ts";
import { decodeText } from "../base/text.ts";
import { nearest } from "./nearest.ts";
import { OPTIONS } from "./options.ts";

/** Values by variable name. */
export type Variables = Record<string, string | undefined>;

/** The variables in a folder's `.env`; none if there is no such file. */
export async function readDotenv(folder: string): Promise<Variables> {
  const path = `${folder}/.env`;
  // A folder named .env is a Python environment.
  const bytes = kindOf(path) === "file" ? readAtMost(path, LIMITS.settingsBytes) : undefined;
  if (!bytes) return {};
  // PowerShell's >> appends UTF-16 to a file in any encoding, so one that starts in single bytes may not go on so.
  const startsInSingleBytes = bytes[0] >= 1 && bytes[0] <= 253 && bytes[1] > 0;
  const text = decodeText(startsInSingleBytes ? bytes.filter((byte) => byte !== 0) : bytes) ?? "";
  const { parseEnv } = await import("node:util");
  // `parseEnv` keeps a shell's keyword, or a byte order mark left by joining two files, as part of the name.
  const prefix = /^\s*(?:(?:export|set)\s+|\$env:\s*)?/i;
  return Object.fromEntries(Object.entries(parseEnv(text)).map(([name, value]) => [name.replace(prefix, ""), value]));
}

/** A warning for each variable that is meant for vibec and sets nothing. */
export function unknownVariables(dotenv: Variables, used: ReadonlyMap<string, unknown>): string[] {
  const known = OPTIONS.flatMap((option) => option.variable ?? []);
  const stems = known.map((name) => name.slice("VIBEC_".length));
  // A name with other characters is a broken line, which may hold a key.
  const meant = Object.keys(dotenv).filter((name) => /^VIBEC_\w{1,24}$/i.test(name));
  return meant.filter((name) => !known.includes(name) && !used.has(name)).map((name) => {
    const near = nearest(name.slice("VIBEC_".length), stems);
    return `unknown variable ${name} in .env${near ? `; did you mean VIBEC_${near}?` : ""}`;
  });
}
