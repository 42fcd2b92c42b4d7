// Model-written from stacks/core/010_add_ledger.md; docs/bootstrap.md says how to change it.

import { listFolder, readAtMost } from "../base/disk.ts";
import { VibecError } from "../base/errors.ts";
import { isTooDeep, LIMITS } from "../base/limits.ts";
import { normalizePath, outputProblem } from "../base/paths.ts";
import { decodeText } from "../base/text.ts";
import { isHashes, isObject, isRecord, isTexts, sortedJson, type StageRecord } from "./record.ts";

/** The ledger's name in an output folder. */
export const LEDGER_FILE = ".vibec_hashes.json";

const FORMAT = 2;
const MERGE_HINT = "Run vibec merge, which keeps both sides' work. Nothing was changed.";
const UPGRADE_HINT = `Upgrade vibec: this version reads formats up to ${FORMAT}. No output was changed.`;
const DAMAGE_HINT = "Restore it from git, or from a backup. No output was changed.";

/** What was built into one output folder. */
export interface Ledger {
  /** By stage id, such as `core/001_create_pong`. */
  stages: Map<string, StageRecord>;
  /** The hashes of `output/bootstrap` when it was last merged, which tell its old copies from hand edits. */
  bootstrap: Record<string, string>;
  /**
   * The stage folders that were there before the first ledger, and are in no record yet. Only these may be adopted
   * unasked: any other stray folder is left from another branch or a stash, and may answer another prompt.
   */
  legacy: string[];
  /** By hash, the static plugins that records name, so that a clone can show the model how one changed. */
  plugins: Record<string, string>;
  /** Present if the stages were built in place: the people's files that they replace or delete. */
  originals?: string[];
}

/** The ledger of an output folder, which messages call `shown`. With no file, it has only the legacy folders. */
export function readLedger(folder: string, shown: string): Ledger {
  const bytes = readAtMost(`${folder}/${LEDGER_FILE}`, LIMITS.ledgerBytes);
  if (bytes !== undefined) return parseLedger(bytes, `${shown}/${LEDGER_FILE}`);
  const legacy = subfolders(`${folder}/stacks`).flatMap((stack) =>
    subfolders(`${folder}/stacks/${stack}`).map((name) => `${stack}/${name}`.normalize("NFC"))
  );
  return { stages: new Map(), bootstrap: {}, legacy, plugins: {} };
}

/** Reads a ledger that may come from anywhere, and throws its first fault as a `VibecError`. */
export function parseLedger(bytes: Uint8Array, name: string): Ledger {
  const fault = (words: string, hint: string): VibecError => new VibecError(`the ledger ${name} ${words}`, { hint });
  const damaged = (reason: string): VibecError => fault(`is damaged: ${reason}`, DAMAGE_HINT);
  const text = decodeText(bytes) ?? "";
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    if (/^(?:<{7}|={7}|>{7})/m.test(text)) throw fault("holds git's merge markers", MERGE_HINT);
    throw damaged("it is cut short or is not JSON");
  }
  if (isTooDeep(data)) throw damaged(`it is nested deeper than the limit of ${LIMITS.nesting} levels`);
  if (!isObject(data) || typeof data.version !== "number") throw damaged("it has no version");
  if (data.version > FORMAT) throw fault(`has format ${data.version}, from a newer version of vibec`, UPGRADE_HINT);
  const { stages: records, bootstrap = {}, legacy = [], plugins = {}, originals } = data;
  if (!isObject(records) || !isHashes(bootstrap) || !Array.isArray(legacy) || !isTexts(plugins)) {
    throw damaged("it lists no stages");
  }
  if (originals !== undefined && !(Array.isArray(originals) && originals.every(isSafePath))) {
    throw damaged("its list of originals is not valid");
  }
  const stages = new Map<string, StageRecord>();
  for (const [id, record] of Object.entries(records)) {
    if (!id.includes("/") || !isSafePath(id) || !isRecord(record)) throw damaged(`its entry for ${id} is not valid`);
    stages.set(id, record);
  }
  return { stages, bootstrap, legacy, plugins, originals: originals as string[] | undefined };
}

/** By path, the hashes that the ledger knows for a file: that of `bootstrap`, then the stages' with ids in `order`. */
export function recordedHashes(ledger: Ledger, order?: (a: string, b: string) => number): Map<string, string[]> {
  const outputs = [...ledger.stages.keys()].sort(order).map((id) => ledger.stages.get(id)!.outputs);
  const hashes = new Map<string, string[]>();
  for (const files of [ledger.bootstrap, ...outputs]) {
    for (const [path, hash] of Object.entries(files)) {
      const known = hashes.get(path) ?? [];
      known.push(hash);
      hashes.set(path, known);
    }
  }
  return hashes;
}

/** The text of the ledger's file. Users commit it, so equal ledgers must give the same bytes. */
export function ledgerText(ledger: Ledger): string {
  const named = new Set([...ledger.stages.values()].flatMap((record) => Object.values(record.inputs.plugins)));
  const plugins = Object.entries(ledger.plugins).filter(([hash]) => named.has(hash));
  const legacy = ledger.legacy.filter((id) => !ledger.stages.has(id));
  const data = {
    version: FORMAT,
    stages: Object.fromEntries(ledger.stages),
    originals: ledger.originals,
    bootstrap: Object.keys(ledger.bootstrap).length > 0 ? ledger.bootstrap : undefined,
    legacy: legacy.length > 0 ? legacy : undefined,
    plugins: plugins.length > 0 ? Object.fromEntries(plugins) : undefined,
  };
  return `${sortedJson(data, 2)}\n`;
}

function subfolders(path: string): string[] {
  return listFolder(path).filter((entry) => entry.isDirectory).map((entry) => entry.name);
}

function isSafePath(path: unknown): boolean {
  return typeof path === "string" && outputProblem(normalizePath(path)) === undefined;
}
