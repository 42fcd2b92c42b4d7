import { dirname, join } from "node:path";
import { LIMITS } from "../base/limits.ts";
import { decodeText } from "../base/text.ts";
import { type AllowedFiles, isOpen } from "./allowed_files.ts";

const SCRIPT = /\.([cm]?js|m?ts|json)$/i;

/**
 * The scripts in and below a plugin's folder that Deno would misread, decoded, by absolute path. vibec reads them
 * with its own rights, so it leaves out whatever the plugin may not read.
 */
export function decodeScripts(plugin: string, allowed: AllowedFiles): Record<string, string> {
  const hidden = new Set(allowed.hidden);
  const sources: Record<string, string> = {};
  const folders = [dirname(plugin)].filter((folder) => isOpen(folder, allowed.roots, hidden));
  for (const folder of folders) {
    for (const { name, isDirectory } of ifReadable(() => [...Deno.readDirSync(folder)]) ?? []) {
      const path = join(folder, name);
      if (hidden.has(path) || name === "node_modules") continue;
      if (isDirectory) folders.push(path);
      const text = !isDirectory && SCRIPT.test(name) ? ifReadable(() => decodeIfNeeded(path)) : undefined;
      if (text !== undefined) sources[path] = text;
    }
  }
  return sources;
}

function decodeIfNeeded(path: string): string | undefined {
  const { isFile, size } = Deno.statSync(path);
  if (!isFile || size > LIMITS.pluginResultBytes) return undefined;
  const bytes = Deno.readFileSync(path);
  const text = decodeText(bytes);
  return text === new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes) ? undefined : text;
}

/** If the plugin needs a file that cannot be read, it meets the same error itself, and that is reported. */
function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return undefined;
  }
}
