import { basename, relative, resolve } from "node:path";
import { normalizePath } from "../base/paths.ts";
import { isWithheld, type Withheld } from "../base/secrets/redaction.ts";
import { isWithin, realPath } from "./allowed_files.ts";

/** What one plugin may do beyond reading the project. Paths are absolute or relative to the project folder. */
export interface PluginGrants {
  /** Files and folders that it may read. */
  read?: string[];
  /** Files and folders that it may write. */
  write?: string[];
  /** Hosts that it may reach, with or without a port. */
  net?: string[];
  /** Environment variables that it is given. */
  env?: string[];
}

/** What a project grants, and what no grant reaches. */
export interface Policy {
  /** The project folder, with links followed. */
  root: string;
  /** By a plugin's file name, or by its path in the project. */
  permissions: Record<string, PluginGrants>;
  /** Absolute paths of files that hold the key. */
  hiddenFiles: readonly string[];
  withheld: Withheld;
}

/** One plugin's grants, ready for use. */
export interface Granted {
  /** Absolute paths, both as spelt and with links followed. */
  read: string[];
  write: string[];
  net: string[];
  variables: Record<string, string>;
  /** Grants that could expose the key, such as `read ".env"`. */
  refused: string[];
}

/** These show the environment and the open files of vibec itself. */
const SYSTEM_FOLDERS = Deno.build.os === "windows" ? [] : ["/proc", "/sys", "/dev"];

/** What the policy grants to the plugin at this path in the project. */
export function grantsFor(plugin: string, policy: Policy): Granted {
  const entries = Object.entries(policy.permissions)
    .filter(([key]) => [plugin, basename(plugin)].some((name) => normalizePath(name) === normalizePath(key)));
  const asked = (kind: keyof PluginGrants) => entries.flatMap(([, grants]) => grants[kind] ?? []).filter(Boolean);
  const granted: Granted = { read: [], write: [], net: asked("net"), variables: {}, refused: [] };
  for (const kind of ["read", "write"] as const) {
    for (const spelt of asked(kind)) {
      const path = resolve(policy.root, spelt);
      if (isNeverGranted(path, policy)) granted.refused.push(`${kind} ${JSON.stringify(spelt)}`);
      else granted[kind].push(...new Set([path, realPath(path)]));
    }
  }
  for (const name of asked("env")) {
    const value = /[=\0]/.test(name) ? undefined : Deno.env.get(name);
    if (isWithheld(name, value ?? "", policy.withheld)) granted.refused.push(`env ${JSON.stringify(name)}`);
    else if (value !== undefined) granted.variables[name] = value;
  }
  return granted;
}

/** Whether an absolute path is one that no grant opens. */
export function isNeverGranted(path: string, { root, hiddenFiles }: Policy): boolean {
  const secrets = hiddenFiles.map(realPath);
  return [path, realPath(path)].some((spelling) =>
    /(^|[\\/])\.env/i.test(relative(root, spelling)) || secrets.includes(spelling) ||
    SYSTEM_FOLDERS.some((folder) => !isWithin(spelling, root) && (isWithin(spelling, folder) || spelling === "/"))
  );
}
