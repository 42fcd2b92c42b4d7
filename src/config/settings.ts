import { kindOf, realFolder, resolveFrom } from "../base/disk.ts";
import { usageError } from "../base/errors.ts";
import { isTooDeep } from "../base/limits.ts";
import type { LogLevel } from "../base/log_levels.ts";
import { hideSecrets } from "../base/secrets/redaction.ts";
import { readDotenv, unknownVariables, type Variables } from "./dotenv.ts";
import { describeEndpoint, type Endpoint } from "./endpoint.ts";
import { type ConfigFile, nestingError, readConfigFile } from "./file.ts";
import { type HeaderVariables, readHeaderVariables } from "./header_variables.ts";
import { mergeOptions } from "./merge.ts";
import { nearest } from "./nearest.ts";
import { type CommandOptions, OPTIONS, type Options } from "./options.ts";
import { headerSecrets, ownSecrets, PROVIDER_VARIABLES, providerSecrets, type SecretSources } from "./secrets.ts";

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
  /** Those of `secrets` that only a provider's own variable holds. A tool behind `--api-command` may need them. */
  providerKeys?: string[];
  /** The providers' variables that Deno does not let vibec read. */
  unreadVariables?: string[];
  /** The variables that `apiHeaders` names, which holds them unexpanded. */
  headerVariables?: HeaderVariables;
  /** What was found wrong on the way, for the caller to report. */
  notes: { level: LogLevel; message: string }[];
}

/** Reads all sources of options. `flags` are by option key. */
export async function loadSettings(flags: Record<string, unknown>): Promise<Settings> {
  const environment = readEnvironment();
  const named = flags.workdir ?? (environment.VIBEC_WORKDIR || undefined);
  const { root, file, dotenv } = await findProject(named);
  const sources = { flags, environment, dotenv, file };
  const own = ownSecrets(sources);
  const providerKeys = providerSecrets(sources).filter((key) => !own.includes(key));
  const headerVariables = readHeaderVariables(sources);
  const secrets = [...new Set([...own, ...providerKeys, ...headerSecrets(headerVariables)])];
  const unreadVariables = PROVIDER_VARIABLES.filter((name) => !(name in environment));
  try {
    return {
      root,
      file,
      secrets,
      providerKeys,
      unreadVariables,
      headerVariables,
      ...settle(root, sources, headerVariables),
    };
  } catch (error) {
    // A message quotes a bad value, which may be a key that was given to the wrong option.
    throw hideSecrets(error, { names: [], values: secrets });
  }
}

/** For options that a program passes. A slip such as `dryrun` must not go on to spend money. */
export function refuseUnknownOptions(given: Record<string, unknown>): void {
  const keys = OPTIONS.filter(({ command }) => !command).map(({ key }) => key);
  const unknown = Object.keys(given).find((key) => !keys.includes(key) && given[key] !== undefined);
  if (unknown === undefined) return;
  const near = nearest(unknown, [...keys, "onEvent", "signal", "model"]);
  throw usageError(`unknown option "${unknown}"`, near && `Did you mean ${near}?`);
}

function settle(
  root: string,
  sources: SecretSources,
  headerVariables: HeaderVariables,
): Pick<Settings, "options" | "origins" | "endpoint" | "notes"> {
  const { environment, dotenv, file } = sources;
  const { values, origins, warnings } = mergeOptions(OPTIONS, { ...sources, file: file?.values ?? {} });
  const options = { ...values, workdir: root } as Settings["options"];
  if (isTooDeep(options.pluginParams)) throw nestingError(origins.pluginParams);
  for (const key of ["output", "cacheDir"] as const) {
    options[key] = meantPath(root, options[key], { isFromFile: / in (vibec\.json|\.env)$/.test(origins[key] ?? "") });
  }
  // A shell completes a stack's name to its folder.
  options.stacks = [...new Set(options.stacks.map((name) => name.replace(/^(\.[\\/])?stacks[\\/](?=.)|[\\/]$/g, "")))];
  if (options.stacks.length === 0) throw usageError(`${origins.stacks} names no stack`, "Name one, such as core.");
  if ((options.start ?? 0) > (options.end ?? Infinity)) {
    const message = `${origins.start} is ${options.start}, which is after ${origins.end}, ${options.end}`;
    throw usageError(message, "Swap them, or leave one out.");
  }

  const endpoint = describeEndpoint(options.apiUrl);
  const fallback = endpoint.keyVariable;
  options.apiKey = options.apiKey?.trim() || undefined;
  options.apiCommand = options.apiCommand?.trim() || undefined;
  if (!options.apiCommand) delete origins.apiCommand;
  if (!options.apiKey && fallback) {
    const real = environment[fallback]?.trim();
    options.apiKey = real || dotenv[fallback]?.trim() || undefined;
    if (options.apiKey) origins.apiKey = real ? fallback : `${fallback} in .env`;
  }

  const notes: Settings["notes"] = [...warnings, ...unknownVariables(dotenv, headerVariables)]
    .map((message) => ({ level: "warning", message }));
  if (file?.problem) {
    notes.unshift({ level: "error", message: `vibec.json is malformed at ${file.problem}; going on without it` });
  }
  return { options, origins, endpoint, notes };
}

/**
 * Outside Windows a backslash may be part of a name, or a separator in a file that was written on Windows. What exists
 * decides; failing that, it is a separator only in a file's relative path.
 */
function meantPath(folder: string, path: string, { isFromFile }: { isFromFile: boolean }): string {
  if (Deno.build.os === "windows" || !path.includes("\\")) return path;
  const exists = (spelling: string): boolean => {
    const place = resolveFrom(folder, spelling);
    return Deno.permissions.querySync({ name: "read", path: place }).state === "granted" && kindOf(place) === "folder";
  };
  const slashed = path.replaceAll("\\", "/");
  const throughLastBackslash = /^.*\\[^/]*/s.exec(path)![0];
  if (exists(throughLastBackslash)) return path;
  return (isFromFile && !path.startsWith("/")) || exists(slashed) ? slashed : path;
}

/** The providers' variables are optional, so a grant for `VIBEC_*` alone is enough. */
function readEnvironment(): Variables {
  const names = [
    ...OPTIONS.flatMap(({ variable }) => variable ?? []),
    ...PROVIDER_VARIABLES.filter((variable) =>
      Deno.permissions.querySync({ name: "env", variable }).state === "granted"
    ),
  ];
  return Object.fromEntries(names.map((name) => [name, Deno.env.get(name)]));
}

/** Unless `named`, the current folder's `.env` or `vibec.json` may name the project folder. */
async function findProject(named: unknown): Promise<{ root: string; file?: ConfigFile; dotenv: Variables }> {
  const here = Deno.cwd();
  const readFolder = async (folder: string) => {
    const root = realFolder(folder);
    return { root, file: await readConfigFile(root), dotenv: await readDotenv(root) };
  };
  const local = typeof named === "string" ? undefined : await readFolder(here);
  const workdir = named ?? (local?.dotenv.VIBEC_WORKDIR || local?.file?.values.workdir);
  if (typeof workdir !== "string") return local!;

  const folder = resolveFrom(here, meantPath(here, workdir, { isFromFile: named === undefined }));
  if (kindOf(folder) !== "folder") {
    const why = kindOf(folder) ? "is a file" : "does not exist";
    throw usageError(`the project folder "${workdir}" ${why}`, "Give --workdir the folder that holds stacks/.");
  }
  const project = await readFolder(folder);
  project.file ??= local ? local.file : await readConfigFile(realFolder(here));
  // A .env that names the project is meant for it.
  if (local?.dotenv.VIBEC_WORKDIR) project.dotenv = { ...local.dotenv, ...project.dotenv };
  return project;
}
