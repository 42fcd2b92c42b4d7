import { kindOf, readAtMost } from "../base/disk.ts";
import { LIMITS } from "../base/limits.ts";
import { decodeText } from "../base/text.ts";
import { nearest } from "./nearest.ts";
import { OPTIONS } from "./options.ts";

/** Values by variable name. */
export type Variables = Record<string, string | undefined>;

/** The variables in a folder's `.env`; none if there is no such file. */
export async function readDotenv(folder: string): Promise<Variables> {
  // A folder named .env is a Python environment.
  const bytes = kindOf(`${folder}/.env`) === "file" ? readAtMost(`${folder}/.env`, LIMITS.settingsBytes) : undefined;
  if (!bytes) return {};
  // PowerShell's >> appends UTF-16 to a file in any encoding, so one that starts in single bytes may not go on so.
  const narrow = bytes[0] > 0 && bytes[0] < 0xfe && bytes[1] > 0;
  const text = decodeText(narrow ? bytes.filter((byte) => byte !== 0) : bytes) ?? "";
  const { parseEnv } = await import("node:util");
  // parseEnv keeps a shell's keyword, or a byte order mark left by joining two files, as part of the name.
  const entries = Object.entries(parseEnv(text));
  return Object.fromEntries(
    entries.map(([name, value]) => [name.replace(/^\s*(export\s|set\s|\$env:)?\s*/i, ""), value]),
  );
}

/** A warning for each variable that is meant for vibec and sets nothing. */
export function unknownVariables(dotenv: Variables, used: ReadonlyMap<string, unknown>): string[] {
  const known = OPTIONS.flatMap(({ variable }) => variable?.slice("VIBEC_".length) ?? []);
  return Object.keys(dotenv).flatMap((name) => {
    // A name with other characters is a broken line, which may hold a key.
    const rest = /^VIBEC_(\w{1,24})$/i.exec(name)?.[1];
    if (rest === undefined || used.has(name) || (name.startsWith("VIBEC_") && known.includes(rest))) return [];
    const near = nearest(rest, known);
    return [`unknown variable ${name} in .env${near ? `; did you mean VIBEC_${near}?` : ""}`];
  });
}
