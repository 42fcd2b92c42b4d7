import { resolveFrom, within, withSlashes } from "../base/disk.ts";
import { usageError, type VibecError } from "../base/errors.ts";
import type { Settings } from "../config/settings.ts";
import { temporaryFolder } from "../process/system.ts";

const TEMPORARY_IN_SHELL = Deno.build.os === "windows" ? '"%TMP%"' : '"${TMPDIR:-/tmp}"';

const masked = new Set<string>();

/** All the folders that a build writes in, plugins' scratch space aside. */
export function writtenFolders({ root, options }: Settings): string[] {
  const [output, cache] = [resolveFrom(root, options.output), resolveFrom(root, options.cacheDir)];
  const folders = [...options.inPlace ? [root] : [], output, `${root}/.vibec`, cache];
  return folders.filter((folder, i) => !folders.slice(0, i).some((above) => within(above, folder) !== undefined));
}

/** Deno's refusal, with the one flag that gets past it and past the like refusals that would follow. */
export function missingGrant(message: string, settings?: Settings): VibecError {
  const loaderVariable = /spawn subprocess with (.+?) environment variable/.exec(message)?.[1];
  if (loaderVariable) {
    return usageError(
      `Deno starts no program under a list of allowed ones while ${loaderVariable} is set`,
      `Add --allow-run to the deno command, in place of the list. Or unset ${loaderVariable}.`,
    );
  }
  const [, kind = "all", quoted, temporary] = /Requires (\w+) access(?: to (?:"(.*)"|(<TMP>)))?/.exec(message) ?? [];
  const target = temporary ? temporaryFolder() : quoted;
  const names = target ? scopeOf(kind, target, settings) : [];
  // Deno's lists have no way to escape a comma.
  const list = names.some((name) => name.includes(",")) ? undefined : forShell(names.join(","));
  const scope = target ? list : temporary && TEMPORARY_IN_SHELL;
  const what = target ?? (temporary && "the temporary folder");
  // Deno ignores a bare flag that stands beside the same flag with a list.
  const advice = kind === "all"
    ? "Add --allow-all to the deno command, in place of the other --allow flags."
    : scope
    ? `Add --allow-${kind}=${scope} to the deno command.`
    : `Add --allow-${kind} to the deno command, in place of any --allow-${kind}= list.`;
  return usageError(`Deno has not granted vibec ${kind} access${what ? ` to ${what}` : ""}`, advice);
}

function scopeOf(kind: string, target: string, settings?: Settings): string[] {
  if (kind === "env" && target.startsWith("VIBEC_")) return ["VIBEC_*"];
  if (!settings || (kind !== "read" && kind !== "write")) return [target];
  const holds = (folder: string): boolean => within(folder, withSlashes(target)) !== undefined;
  const written = writtenFolders(settings);
  if (kind === "write" && written.some(holds)) return written;
  if (kind === "read" && holds(settings.root)) return [settings.root];
  const scratch = /^(.+)[\\/]vibec-plugins-/.exec(target)?.[1];
  return [written.find(holds) ?? scratch ?? target];
}

function forShell(value: string): string {
  if (/^[\w@+=:,./-]+$/.test(value)) return value;
  return Deno.build.os === "windows" ? `"${value}"` : `'${value.replaceAll("'", "'\\''")}'`;
}

/**
 * Makes a variable that may not be read look unset to npm packages. In a terminal, Deno would otherwise stop the
 * program to ask for it, also where vibec was started with `-A` and has given the environment up.
 */
export function maskUnlessGranted(variable: string): void {
  if (masked.has(variable) || Deno.permissions.querySync({ name: "env", variable }).state !== "prompt") return;
  masked.add(variable);
  const { env } = globalThis.process;
  // With `env` as its target, a proxy would still read the variable, to check its invariants.
  globalThis.process.env = new Proxy({}, {
    get: (_, name) => name === variable ? undefined : Reflect.get(env, name),
    set: (_, name, value) => Reflect.set(env, name, value),
    has: (_, name) => Reflect.has(env, name),
    deleteProperty: (_, name) => Reflect.deleteProperty(env, name),
    ownKeys: () => Reflect.ownKeys(env),
    getOwnPropertyDescriptor: (_, name) => Reflect.getOwnPropertyDescriptor(env, name),
  });
}
