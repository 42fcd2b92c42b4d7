import { basename } from "node:path";
import { kindOf, listFolder, readUtf8 } from "../../base/disk.ts";
import { type Folders, foldersOf, journalFile, shown } from "../../store/folders.ts";
import { LEDGER_FILE, readLedger } from "../../store/ledger.ts";

/** What the project's output folders need of the cache. */
export interface Needed {
  hashes: Set<string>;
  /** The state folders of outputs that were built here and whose ledger was not found. They may need any object. */
  untraced: string[];
}

/** Every hash in a file. Whichever field or format holds it, an object that is named is kept. */
export function hashesIn(file: string): string[] {
  return readUtf8(file)?.match(/\b[0-9a-f]{64}\b/g) ?? [];
}

/** The state folders of the outputs that were built on this machine. */
export function stateFolders(root: string): string[] {
  const folder = `${root}/.vibec/outputs`;
  return listFolder(folder).filter(({ isDirectory }) => isDirectory).map(({ name }) => `${folder}/${name}`);
}

/** Reads every ledger and journal of the project. It throws if a ledger that this machine builds with is damaged. */
export function findNeeded(folders: Folders): Needed {
  const { root } = folders;
  const states = stateFolders(root);
  // A state folder has the name of its output, if that lies directly in the project; it may be a link.
  const named = states.map((state) => `${root}/${basename(state)}`);
  const outputs = new Set([folders.output, ...named, ...foldersWithLedger(root)]);
  const traced = new Set<string>();
  const files = states.flatMap(journalsIn);
  for (const output of outputs) {
    if (kindOf(`${output}/${LEDGER_FILE}`) !== "file") continue;
    files.push(`${output}/${LEDGER_FILE}`);
    const { state } = foldersOf(root, { output, cacheDir: folders.cache });
    if (output === folders.output || states.includes(state)) readLedger(output, shown(folders, output));
    traced.add(state);
  }
  const isUntraced = (state: string): boolean =>
    state !== folders.state && !traced.has(state) && /\/[0-9a-f]{16}$/.test(state) &&
    journalsIn(state).some((journal) => kindOf(journal) === "file");
  return { hashes: new Set(files.flatMap(hashesIn)), untraced: states.filter(isUntraced) };
}

function journalsIn(state: string): string[] {
  return [false, true].map((inPlace) => journalFile({ state, inPlace }));
}

function foldersWithLedger(folder: string, top = true): string[] {
  let entries: Deno.DirEntry[];
  try {
    entries = listFolder(folder);
  } catch (error) {
    // No build can have used a folder that this user may not read, such as a container's volume.
    if (error instanceof Deno.errors.PermissionDenied) return [];
    throw error;
  }
  const skipped = top ? /^(\.git|\.vibec|node_modules|stacks)$/ : /^(\.git|\.vibec|node_modules)$/;
  const below = entries.filter(({ name, isDirectory }) => isDirectory && !skipped.test(name))
    .flatMap(({ name }) => foldersWithLedger(`${folder}/${name}`, false));
  return !top && entries.some(({ name }) => name === LEDGER_FILE) ? [folder, ...below] : below;
}
