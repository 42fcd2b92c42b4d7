import type { PluginContext } from "../../contracts/ports.ts";
import type { PatchedFiles } from "./file_system.ts";
import type { resolveExport } from "./packages.ts";

/**
 * Loads a plugin and gives the function that it exports, if any. A script's own syntax decides whether it is
 * CommonJS, so no package.json has a say. `sources` stand in for files of the same path. Self-contained, for
 * `moduleUrl`.
 */
export async function loadPlugin(
  entry: string,
  sources: Record<string, string>,
  { locate, findExport }: { locate: PatchedFiles["locate"]; findExport: typeof resolveExport },
): Promise<((context: PluginContext) => unknown) | undefined> {
  const { process } = globalThis;
  const modules = process.getBuiltinModule("node:module");
  const path = process.getBuiltinModule("node:path");
  const vm = process.getBuiltinModule("node:vm");
  const { fileURLToPath, pathToFileURL } = process.getBuiltinModule("node:url");
  const { getCallSites } = process.getBuiltinModule("node:util");
  const nativeRequire = modules.prototype.require;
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
    const native = (name: string) => nativeRequire.call(Object.assign(new modules(parent), { filename: parent }), name);
    const resolve = (name: string) => modules.isBuiltin(name) ? name : nearby(name, parent) ?? search(name, parent);
    return Object.assign((name: string) => {
      if (modules.isBuiltin(name)) return native(name);
      const file = resolve(name);
      if (/\.json$/i.test(file)) return JSON.parse(read(file));
      const module = runCommonJs(file);
      return module ? module.exports : native(file);
    }, { resolve, cache: {} });
  }

  /** The search for a package goes on above the project, where a denial means only that it is not installed. */
  function search(name: string, parent: string): string {
    try {
      return modules.createRequire(parent).resolve(name);
    } catch {
      const file = findExport(name, parent);
      if (file !== undefined) return file;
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

  /** The text of an ES module that exports a value and each of its properties. */
  function exporting(expression: string, value: unknown): string {
    const names = Object.keys(Object(value)).filter((name) => name !== "default").map((name) => JSON.stringify(name));
    return [
      `const all = ${expression};`,
      "export default all;",
      ...names.map((name, n) => `const $${n} = all[${name}]; export { $${n} as ${name} };`),
    ].join("\n");
  }

  /** The text of an ES module to use in place of the file, or undefined if Deno reads the file well enough. */
  function asModule(file: string): string | undefined {
    const module = runCommonJs(file);
    if (module) {
      return exporting(`globalThis[Symbol.for("vibec.commonjs")].get(${JSON.stringify(file)}).exports`, module.exports);
    }
    if (/\.m?js$/i.test(file)) return read(file);
    const misread = /\.m?ts$/i.test(file) && (file in sources || locate(file) !== file);
    return misread ? modules.stripTypeScriptTypes(read(file), { mode: "transform" }) : undefined;
  }

  /** Gives a name of CommonJS to the project's ES modules, as a global whose value depends on the file that asks. */
  function provide(name: string, valueFor: (file: string) => unknown): void {
    Object.defineProperty(globalThis, name, {
      configurable: true,
      get() {
        const caller = getCallSites(2)[1]?.scriptName ?? "";
        const file = caller.startsWith("file:") ? fileURLToPath(caller) : caller;
        // A package looks for these names to learn how it was loaded.
        return path.isAbsolute(file) && !file.split(path.sep).includes("node_modules") ? valueFor(file) : undefined;
      },
      set: (value) => Object.defineProperty(globalThis, name, { value, writable: true }),
    });
  }

  const entryModule = { exports: {} };
  provide("require", requireFrom);
  provide("__filename", (file) => file);
  provide("__dirname", path.dirname);
  provide("module", (file) => file === entry ? entryModule : undefined);
  Object.assign(globalThis, { [Symbol.for("vibec.commonjs")]: loaded });
  // What `createRequire` gives ends here.
  modules.prototype.require = function (name: string) {
    return requireFrom(this.filename)(name);
  };
  const entryUrl = pathToFileURL(entry).href;
  modules.registerHooks({
    resolve(name, context, next) {
      // The named exports of `node:os` were fixed before its functions could be replaced.
      if (context.conditions.includes("import") && /^(node:)?os$/.test(name)) {
        return { url: `${entryUrl}?os`, shortCircuit: true };
      }
      if (!context.conditions.includes("import") || /^[a-z]+:/i.test(name)) return next(name, context);
      const parent = context.parentURL?.startsWith("file:") ? context.parentURL : entryUrl;
      if (modules.isBuiltin(name)) return next(`node:${name}`, context);
      const from = fileURLToPath(parent);
      if (!/^[./]/.test(name)) {
        return { url: pathToFileURL(findExport(name, from) ?? search(name, from)).href, shortCircuit: true };
      }
      // Deno reads JSON itself, past the shown.
      const url = new URL(name, parent);
      return {
        url: (/\.json$/i.test(name) ? pathToFileURL(locate(fileURLToPath(url))) : url).href,
        shortCircuit: true,
      };
    },
    load(url, context, next) {
      if (url === `${entryUrl}?os`) {
        const source = exporting('process.getBuiltinModule("node:os")', process.getBuiltinModule("node:os"));
        return { format: "module", source, shortCircuit: true };
      }
      // The executable's own loader may not check the read permission, and opening the file does.
      // `require` of an ES module is synchronous and does not come here.
      if (url.startsWith("file:")) Deno.openSync(fileURLToPath(url)).close();
      const source = url.startsWith("file:") ? asModule(fileURLToPath(url)) : undefined;
      return source === undefined ? next(url, context) : { format: "module", source, shortCircuit: true };
    },
  });

  const script = runCommonJs(entry);
  const exported = script ? script.exports : (await import(entryUrl)).default ?? entryModule.exports;
  // Compilers turn `export default` into `exports.default`.
  return [exported, exported?.default].find((value) => typeof value === "function");
}
