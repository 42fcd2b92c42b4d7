// Model-written from stacks/core/002_add_plugins.md; docs/bootstrap.md says how to change it.

import { usageError } from "../base/errors.ts";
import { byCodeUnit } from "../base/paths.ts";
import type { PluginFolder, PluginText, StackPlugins } from "./plugin_text.ts";

const DYNAMIC_ENDINGS: readonly string[] = [".js", ".mjs", ".cjs", ".ts"];

/**
 * Finds the static and the dynamic plugins in a stack's `plugins` folder, each kind in alphabetical order.
 * Throws a usage error if a static plugin is not text.
 */
export function findPlugins(folder: PluginFolder): StackPlugins {
  const names = folder.names.filter(isVisible).sort(byName);
  const staticPlugins = readStaticPlugins(folder, names.filter(isStaticPlugin));
  const dynamicPlugins = names.filter(isDynamicPlugin).map((name) => pathOf(folder, name));
  return { staticPlugins, dynamicPlugins };
}

function isVisible(name: string): boolean {
  return !name.startsWith(".");
}

function isStaticPlugin(name: string): boolean {
  return name.toLowerCase().endsWith(".md");
}

function isDynamicPlugin(name: string): boolean {
  const lowerName = name.toLowerCase();
  if (lowerName.endsWith(".d.ts")) return false;
  return DYNAMIC_ENDINGS.some((ending) => lowerName.endsWith(ending));
}

function byName(a: string, b: string): number {
  const order = byCodeUnit(a.toLowerCase(), b.toLowerCase());
  if (order !== 0) return order;
  return byCodeUnit(a, b);
}

function pathOf(folder: PluginFolder, name: string): string {
  return `${folder.path}/${name}`;
}

function readStaticPlugins(folder: PluginFolder, names: readonly string[]): PluginText[] {
  const plugins: PluginText[] = [];
  for (const name of names) {
    const text = readText(folder, name).trimEnd();
    if (text !== "") plugins.push({ name, text });
  }
  return plugins;
}

function readText(folder: PluginFolder, name: string): string {
  const text = folder.read(name);
  if (text !== undefined) return text;
  throw usageError(`cannot read the plugin ${pathOf(folder, name)}: it is not text`, "Save it as UTF-8.");
}
