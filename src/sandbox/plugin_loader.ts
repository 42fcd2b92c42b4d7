import type { PluginContext } from "../build/ports.ts";

/**
 * Loads a plugin and gives the function that it exports, if any. A script's own syntax decides whether it is
 * CommonJS, so no package.json has a say. `sources` stand in for files of the same path. Self-contained, for
 * `moduleUrl`.
 */
export async function loadPlugin(
  entry: string,
  sources: Record<string, string>,
): Promise<((context: PluginContext) => unknown) | undefined> {
  const { process } = globalThis;
  const modules = process.getBuiltinModule("node:module");
  const path = process.getBuiltinModule("node:path");
  const vm = process.getBuiltinModule("node:vm");
  const { fileURLToPath, pathToFileURL } = process.getBuiltinModule("node:url");
  const loaded = new Map<string, { exports: unknown }>();
  const read = (file: string) => sources[file] ?? Deno.readTextFileSync(file);

  /** Undefined if the file is not CommonJS. */
  function runCommonJs(file: string): { exports: unknown } | undefined {
    if (loaded.has(file) || !/\.c?js$/i.test(file)) return loaded.get(file);
    const source = read(file).replace(/^#!/, "//");
    let body;
    try {
      body = vm.compileFunction(source, ["exports", "require", "module", "__filename", "__dirname"], {
        filename: pathToFileURL(file).href,
        importModuleDynamically: vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
      });
    } catch (error) {
      if (/\.cjs$/i.test(file)) throw error;
      return undefined;
    }
    const module = { exports: {}, filename: file };
    loaded.set(file, module);
    body.call(module.exports, module.exports, requireFrom(file), module, file, path.dirname(file));
    return module;
  }

  function requireFrom(parent: string): (name: string) => unknown {
    const native = modules.createRequire(parent);
    return Object.assign((name: string) => {
      if (modules.isBuiltin(name)) return native(name);
      const file = nearby(name, parent) ?? search(name, parent);
      if (/\.json$/i.test(file)) return JSON.parse(read(file));
      const module = runCommonJs(file);
      return module ? module.exports : native(file);
    }, { resolve: native.resolve, cache: {} });
  }

  /** The search for a package goes on above the project, where a denial means only that it is not installed. */
  function search(name: string, parent: string): string {
    try {
      return modules.createRequire(parent).resolve(name);
    } catch {
      throw Object.assign(new Error(`Cannot find module '${name}'`), { code: "MODULE_NOT_FOUND" });
    }
  }

  /** A file that is named by its path. If it may not be read, the denial says which grant to add. */
  function nearby(name: string, parent: string): string | undefined {
    if (!name.startsWith(".") && !path.isAbsolute(name)) return undefined;
    const base = path.resolve(path.dirname(parent), name);
    return [base, `${base}.js`, `${base}.cjs`, `${base}.json`].find((file) => {
      try {
        return Deno.statSync(file).isFile;
      } catch (error) {
        if (error instanceof Deno.errors.NotCapable) throw error;
        return false;
      }
    });
  }

  /** The text of an ES module to use in place of the file, or undefined if Deno reads the file well enough. */
  function asModule(file: string): string | undefined {
    const module = runCommonJs(file);
    if (module) {
      const names = Object.keys(Object(module.exports)).filter((name) => name !== "default");
      return [
        `const all = globalThis[Symbol.for("vibec.commonjs")].get(${JSON.stringify(file)}).exports;`,
        "export default all;",
        ...names.map((name) => JSON.stringify(name)).map((name, n) =>
          `const $${n} = all[${name}]; export { $${n} as ${name} };`
        ),
      ].join("\n");
    }
    if (/\.m?js$/i.test(file)) return read(file);
    const source = sources[file];
    if (source === undefined || !/\.m?ts$/i.test(file)) return undefined;
    return modules.stripTypeScriptTypes(source, { mode: "transform" });
  }

  Object.assign(globalThis, { [Symbol.for("vibec.commonjs")]: loaded });
  const entryUrl = pathToFileURL(entry).href;
  modules.registerHooks({
    resolve(name, context, next) {
      if (!context.conditions.includes("import") || /^[a-z]+:/i.test(name)) return next(name, context);
      const parent = context.parentURL?.startsWith("file:") ? context.parentURL : entryUrl;
      if (modules.isBuiltin(name)) return next(`node:${name}`, context);
      if (/^[./]/.test(name)) return { url: new URL(name, parent).href, shortCircuit: true };
      return { url: pathToFileURL(search(name, parent)).href, shortCircuit: true };
    },
    load(url, context, next) {
      // The executable's own loader may not check the read permission, and opening the file does.
      if (url.startsWith("file:")) Deno.openSync(fileURLToPath(url)).close();
      const source = url.startsWith("file:") ? asModule(fileURLToPath(url)) : undefined;
      return source === undefined ? next(url, context) : { format: "module", source, shortCircuit: true };
    },
  });

  const script = runCommonJs(entry);
  const exported = script ? script.exports : (await import(entryUrl)).default;
  // Compilers turn `export default` into `exports.default`.
  return [exported, exported?.default].find((value) => typeof value === "function");
}
