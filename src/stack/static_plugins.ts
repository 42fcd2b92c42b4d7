import { usageError } from "../errors.ts";
import { byCodeUnit } from "./paths.ts";
import type { PluginFolder, StackPlugins } from "./plugin_text.ts";

/** Reads a stack's static plugins, and lists its dynamic ones. */
export function findPlugins(folder: PluginFolder): StackPlugins {
  const found: StackPlugins = { staticPlugins: [], dynamicPlugins: [] };
  const names = [...folder.names].sort((a, b) => byCodeUnit(a.toLowerCase(), b.toLowerCase()) || byCodeUnit(a, b));
  for (const name of names) {
    if (/^\.|\.d\.ts$/i.test(name)) continue;
    if (/\.(js|cjs|mjs|ts)$/i.test(name)) found.dynamicPlugins.push(`${folder.path}/${name}`);
    if (!/\.md$/i.test(name)) continue;
    const text = folder.read(name)?.trimEnd();
    if (text === undefined) {
      throw usageError(`cannot read the plugin ${folder.path}/${name}: it is not text`, "Save it as UTF-8.");
    }
    if (text) found.staticPlugins.push({ name, text });
  }
  return found;
}
