import { posix } from "node:path";

const { dirname, join } = posix;

/** What may follow a module's name in its file's. */
const ENDINGS =
  `.ts .tsx .js .jsx .mjs .cjs .json .py .rs .rb .java .kt .php .lua /index.ts /index.js /__init__.py /mod.rs`.split(
    " ",
  );

const QUOTED = /\b(?:from|import|require(?:_relative|_once)?|include)\s*\(?\s*["']([^"'\n]+)["']/g;
const PYTHON_FROM = /^[ \t]*from +(\.*)([\w.]*) +import +(\([^)]*\)|.*)/gm;
const DOTTED = /^[ \t]*(?:import(?: static)?|(?:pub(?:\(\w+\))? )?(?:use|mod)) +([\w.:\\]+)(?:\{([^}]*)\})?/gm;
const GO_IMPORTS = /^import (?:\([^)]*\)|.*)/gm;

/** The project's files, as far as they may be context. */
export interface Lookup {
  isFile(path: string): boolean;
  /** The paths of the files that lie directly in a folder. */
  filesIn(folder: string): string[];
}

/** The files of the project that a source file imports, going by the look of its text. */
export function dependenciesOf(path: string, text: string, lookup: Lookup): string[] {
  const found = path.endsWith(".go") ? goFiles(path, text, lookup) : namesIn(path, text).flatMap((names) => {
    const candidates = names.flatMap((name) => foldersFor(path, name).map((folder) => join(folder, name)));
    const spellings = (
      file: string,
    ): string[] => [file, file.replace(/js(x?)$/, "ts$1"), ...ENDINGS.map((end) => file + end)];
    return candidates.flatMap(spellings).find((file) => !/^(\.\.)?\//.test(file) && lookup.isFile(file)) ?? [];
  });
  return [...new Set(found)].filter((file) => file !== path);
}

/** For each import, the paths that it may mean, likeliest first. */
function namesIn(path: string, text: string): string[][] {
  // The last words may name what is in a module, and not the module.
  const prefixes = (start: string, words: string[]): string[] =>
    words.map((_, dropped) => start + words.slice(0, words.length - dropped).join("/"));
  const itemsOf = (list = ""): string[] => list.split(",").flatMap((item) => /\w+/.exec(item)?.[0] ?? []);
  if (/\.([cm]?[jt]sx?|vue|svelte)$/.test(path)) {
    return [...text.matchAll(QUOTED)].map(([, name]) => [name]).filter(([name]) => name.startsWith("."));
  }
  const python = [...text.matchAll(PYTHON_FROM)].flatMap(([, dots, module, items]) => {
    const start = dots && `./${"../".repeat(dots.length - 1)}`;
    return itemsOf(items).map((
      item,
    ) => [...prefixes(start, [...module.split(".").filter(Boolean), item]), ...dots ? [`${start}__init__`] : []]);
  });
  const dotted = [...text.matchAll(DOTTED)].flatMap(([, name, items]) => {
    const words = name.split(/[.:\\]+/).filter((word) => !/^(|crate|self|super)$/.test(word));
    const inner = /\bmod\b/.test(text) && path.endsWith(".rs")
      ? prefixes(`./${posix.basename(path, ".rs")}/`, words)
      : [];
    return items ? itemsOf(items).map((item) => prefixes("", [...words, item])) : [[...inner, ...prefixes("", words)]];
  });
  return [...path.endsWith(".py") ? [] : [...text.matchAll(QUOTED)].map(([, name]) => [name]), ...python, ...dotted];
}

/** A name that is not relative may start from any folder above the file. */
function foldersFor(path: string, name: string): string[] {
  const folder = dirname(path);
  return name.startsWith(".") || folder === "." ? [folder] : [folder, ...foldersFor(folder, name)];
}

/** A Go file sees the rest of its own package, and imports others by a path that ends in their folder. */
function goFiles(path: string, text: string, lookup: Lookup): string[] {
  const packageIn = (folder: string): string[] => lookup.filesIn(folder).filter((file) => /(?<!_test)\.go$/.test(file));
  const imported = [...text.matchAll(GO_IMPORTS)].flatMap(([block]) => [...block.matchAll(/"([^"]+)"/g)]).map((
    [, name],
  ) =>
    name.split("/").map((_, index, words) => words.slice(index).join("/")).slice(1).map(packageIn).find(({ length }) =>
      length > 0
    )
  );
  return [...packageIn(dirname(path)), ...imported.flatMap((files) => files ?? [])];
}
