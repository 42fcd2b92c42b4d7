import type { Settings } from "../config/settings.ts";
import { usageError, type VibecError } from "../errors.ts";
import { temporaryFolder } from "../sandbox/system.ts";
import { resolveFrom, within } from "../store/disk.ts";

/** All the folders that a build writes in, plugins' scratch space aside. */
export function writtenFolders({ root, options }: Settings): string[] {
  const folders = [resolveFrom(root, options.output), `${root}/.vibec`];
  const cache = resolveFrom(root, options.cacheDir);
  return folders.some((folder) => within(folder, cache) !== undefined) ? folders : [...folders, cache];
}

/** Deno's refusal, with the one flag that gets past it and past the like refusals that would follow. */
export function missingGrant(message: string, settings?: Settings): VibecError {
  const loaderVariable = /spawn subprocess with (.+?) environment variable/.exec(message)?.[1];
  if (loaderVariable) {
    return usageError(
      `Deno starts no program under a list of allowed ones while ${loaderVariable} is set`,
      `Add --allow-run, with no list, to the deno command. Or unset ${loaderVariable}.`,
    );
  }
  const [, kind = "all", quoted, temporary] = /Requires (\w+) access(?: to (?:"(.*)"|(<TMP>)))?/.exec(message) ?? [];
  const target = temporary ? temporaryFolder() : quoted;
  const scope = kind === "all" || !target ? undefined : scopeOf(kind, target, settings);
  return usageError(
    `Deno has not granted vibec ${kind} access${target ? ` to ${target}` : ""}`,
    `Add --allow-${kind}${scope ? `=${forShell(scope)}` : ""} to the deno command.`,
  );
}

function scopeOf(kind: string, target: string, settings?: Settings): string {
  if (kind === "env" && target.startsWith("VIBEC_")) return "VIBEC_*";
  if (!settings || (kind !== "read" && kind !== "write")) return target;
  const holds = (folder: string): boolean => within(folder, target.replaceAll("\\", "/")) !== undefined;
  const written = writtenFolders(settings);
  if (kind === "write" && written.some(holds)) return written.join(",");
  if (kind === "read" && holds(settings.root)) return settings.root;
  const scratch = /^(.+)[\\/]vibec-plugins-/.exec(target)?.[1];
  return written.find(holds) ?? scratch ?? target;
}

function forShell(value: string): string {
  if (/^[\w@+=:,./-]+$/.test(value)) return value;
  return Deno.build.os === "windows" ? `"${value}"` : `'${value.replaceAll("'", "'\\''")}'`;
}
