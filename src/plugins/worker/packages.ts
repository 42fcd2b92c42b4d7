/**
 * The file that `import name` means in the file `parent`, by the `exports` or `imports` of a package.json; undefined
 * if none says. Deno's own search is off in the host, because it reads any `node_modules`, also above the project,
 * past every denial. That of `require` skips the `import` condition. Self-contained, for `moduleUrl`.
 */
export function resolveExport(name: string, parent: string): string | undefined {
  const path = globalThis.process.getBuiltinModule("node:path");

  function choose(target: unknown): string | undefined {
    if (typeof target === "string") return target;
    const choices = Object.entries(target ?? {})
      .filter(([condition]) => Array.isArray(target) || ["node", "import", "default"].includes(condition));
    return choices.map(([, choice]) => choose(choice)).find(Boolean);
  }

  function lookUp(table: Record<string, unknown>, key: string): string | undefined {
    if (Object.hasOwn(table, key)) return choose(table[key]);
    const patterns = Object.keys(table).map((pattern) => pattern.split("*")).filter((parts) => parts.length === 2);
    const [before, after] = patterns.sort((a, b) => b[0].length - a[0].length || b[1].length - a[1].length)
      .find(([before, after]) => key.startsWith(before) && key.slice(before.length).endsWith(after)) ?? [];
    if (before === undefined) return undefined;
    return choose(table[`${before}*${after}`])?.replaceAll("*", key.slice(before.length, key.length - after.length));
  }

  /** Above the project it may not be read, which means only that the package is not installed. */
  function manifestIn(folder: string): { exports?: unknown; imports?: unknown } | undefined {
    try {
      return JSON.parse(Deno.readTextFileSync(path.join(folder, "package.json")));
    } catch {
      return undefined;
    }
  }

  const internal = name.startsWith("#");
  const [, packageName, subpath] = /^((?:@[^/]+\/)?[^/.][^/]*)(.*)/.exec(name) ?? [];
  if (packageName === undefined) return undefined;
  for (let at = parent; at !== path.dirname(at);) {
    at = path.dirname(at);
    const folder = internal ? at : path.join(at, "node_modules", packageName);
    const manifest = manifestIn(folder);
    if (!manifest) continue;
    const { exports, imports } = manifest;
    const bySubpath = Object.keys(exports ?? {})[0]?.startsWith(".") ? exports : { ".": exports };
    const target = internal ? lookUp(Object(imports), name) : lookUp(Object(bySubpath), `.${subpath}`);
    // Some package managers install links, and a package's own dependencies lie beside its real place.
    return target?.startsWith("./") ? Deno.realPathSync(path.join(folder, target)) : undefined;
  }
  return undefined;
}
