import { usageError } from "../errors.ts";
import type { LogLevel } from "../log_levels.ts";
import { describeEndpoint, type Endpoint } from "../model/endpoint.ts";
import { decodeText } from "../stack/text.ts";
import { kindOf, readBytes, realFolder, resolveFrom } from "../store/disk.ts";
import { type ConfigFile, readConfigFile } from "./file.ts";
import { mergeOptions } from "./merge.ts";
import { type CommandOptions, OPTIONS, type Options } from "./options.ts";

/** What flags, the environment, `.env` and `vibec.json` come to. */
export interface Settings {
  /** The project folder: absolute, with `/` and no links. */
  root: string;
  /** `apiKey` is the key from any source, a provider's own variable included. */
  options: Options & CommandOptions;
  /** By option key, where a value that is no default came from. */
  origins: Record<string, string>;
  endpoint: Endpoint;
  file?: ConfigFile;
  /** Every key that was found, used or not. None may reach a log, a file or a child. */
  secrets: string[];
  /** What was found wrong on the way, for the caller to report. */
  notes: { level: LogLevel; message: string }[];
}

type Variables = Record<string, string | undefined>;

/**
 * Reads all sources of options. `flags` are by option key. With `variables: false`, neither the environment nor
 * `.env` is read.
 */
export async function loadSettings(flags: Record<string, unknown>, { variables = true } = {}): Promise<Settings> {
  const environment: Variables = {};
  for (const { variable } of OPTIONS) if (variable && variables) environment[variable] = Deno.env.get(variable);

  const { root, file } = await findProject(flags.workdir ?? (environment.VIBEC_WORKDIR || undefined));
  const dotenv = variables ? await readDotenv(root) : {};
  const { values, origins, warnings } = mergeOptions(OPTIONS, { flags, environment, dotenv, file: file?.values ?? {} });
  const options = { ...values, workdir: root } as Settings["options"];
  if (options.stacks.length === 0) throw usageError(`${origins.stacks} names no stack`, "Name one, such as core.");
  if ((options.start ?? 0) > (options.end ?? Infinity)) {
    throw usageError(`--start ${options.start} is after --end ${options.end}`, "Swap them, or leave one out.");
  }

  const endpoint = describeEndpoint(options.apiUrl);
  const fallback = endpoint.keyVariable;
  if (!options.apiKey && fallback && variables) {
    const granted = Deno.permissions.querySync({ name: "env", variable: fallback }).state === "granted";
    options.apiKey = (granted && Deno.env.get(fallback)) || dotenv[fallback];
    if (options.apiKey) origins.apiKey = fallback;
  }
  options.apiKey = options.apiKey?.trim() || undefined;
  const keys = [options.apiKey, environment.VIBEC_API_KEY, dotenv.VIBEC_API_KEY, file?.values.apiKey];
  const secrets = [...new Set(keys.filter((key) => typeof key === "string").map((key) => key.trim()))].filter(Boolean);

  const notes: Settings["notes"] = warnings.map((message) => ({ level: "warning", message }));
  if (file?.problem) {
    notes.unshift({ level: "error", message: `vibec.json is malformed at ${file.problem}; going on without it` });
  }
  return { root, options, origins, endpoint, file, secrets, notes };
}

async function findProject(named: unknown): Promise<{ root: string; file?: ConfigFile }> {
  const here = realFolder(".");
  let local = named === undefined ? await readConfigFile(here) : undefined;
  const workdir = named ?? local?.values.workdir;
  if (typeof workdir !== "string") return { root: here, file: local };
  const folder = resolveFrom(here, workdir);
  if (kindOf(folder) !== "folder") {
    throw usageError(`the project folder "${workdir}" does not exist`, "Check --workdir, or create the folder.");
  }
  const root = realFolder(folder);
  const file = await readConfigFile(root);
  if (!file) local ??= await readConfigFile(here);
  return { root, file: file ?? local };
}

async function readDotenv(root: string): Promise<Variables> {
  // A folder named .env is a Python environment.
  const bytes = kindOf(`${root}/.env`) === "file" ? readBytes(`${root}/.env`) : undefined;
  if (!bytes) return {};
  const { parseEnv } = await import("node:util");
  return parseEnv(decodeText(bytes) ?? "") as Variables;
}
