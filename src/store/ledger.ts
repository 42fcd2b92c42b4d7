import { listFolder, readAtMost } from "../base/disk.ts";
import { VibecError } from "../base/errors.ts";
import { isTooDeep, LIMITS } from "../base/limits.ts";
import { normalizePath, outputProblem } from "../base/paths.ts";
import { decodeText } from "../base/text.ts";
import { isHashes, isObject, isRecord, isTexts, sortedJson, type StageRecord } from "./record.ts";

export const LEDGER_FILE = ".vibec_hashes.json";
/** Format 2 only adds optional fields, so format 1 is read as it is. */
const VERSION = 2;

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

/** Reads the ledger of an output folder; an empty one if there is none. `shown` is that folder's name in messages. */
export function readLedger(folder: string, shown: string): Ledger {
  const bytes = readAtMost(`${folder}/${LEDGER_FILE}`, LIMITS.ledgerBytes);
  if (!bytes) return { stages: new Map(), bootstrap: {}, legacy: stageFolders(folder), plugins: {} };
  return parseLedger(bytes, `${shown}/${LEDGER_FILE}`);
}

/** `name` is the ledger's name in messages. */
export function parseLedger(bytes: Uint8Array, name: string): Ledger {
  const damaged = (why: string): VibecError =>
    new VibecError(`the ledger ${name} is damaged: ${why}`, {
      hint: "Restore it from git, or from a backup. No output was changed.",
    });

  const text = decodeText(bytes) ?? "";
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    if (!/^(<{7}|={7}|>{7})/m.test(text)) throw damaged("it is cut short or is not JSON");
    throw new VibecError(`the ledger ${name} holds git's merge markers`, {
      hint: "Run vibec merge, which keeps both sides' work. Nothing was changed.",
    });
  }
  if (isTooDeep(value)) throw damaged(`it is nested deeper than the limit of ${LIMITS.nesting} levels`);
  if (!isObject(value) || typeof value.version !== "number") throw damaged("it has no version");
  if (value.version > VERSION) {
    throw new VibecError(`the ledger ${name} has format ${value.version}, from a newer version of vibec`, {
      hint: `Upgrade vibec: this version reads formats up to ${VERSION}. No output was changed.`,
    });
  }
  const { stages, bootstrap = {}, legacy = [], plugins = {}, originals } = value;
  if (!isObject(stages) || !isHashes(bootstrap) || !Array.isArray(legacy) || !isTexts(plugins)) {
    throw damaged("it lists no stages");
  }
  if (originals !== undefined && !isPaths(originals)) throw damaged("its list of originals is not valid");
  const ledger: Ledger = { stages: new Map(), bootstrap, legacy, plugins, originals };
  for (const [id, record] of Object.entries(stages)) {
    if (!id.includes("/") || outputProblem(normalizePath(id)) || !isRecord(record)) {
      throw damaged(`its entry for ${id} is not valid`);
    }
    ledger.stages.set(id, record);
  }
  return ledger;
}

function isPaths(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((path) => typeof path === "string" && !outputProblem(normalizePath(path)));
}

/** By path, the hashes that the ledger knows for a file of the tree, in this order of stages. */
export function recordedHashes(ledger: Ledger, order?: (a: string, b: string) => number): Map<string, string[]> {
  const recorded = new Map(Object.entries(ledger.bootstrap).map(([path, hash]) => [path, [hash]]));
  for (const id of [...ledger.stages.keys()].sort(order)) {
    for (const [path, hash] of Object.entries(ledger.stages.get(id)!.outputs)) {
      if (!recorded.get(path)?.push(hash)) recorded.set(path, [hash]);
    }
  }
  return recorded;
}

function stageFolders(output: string): string[] {
  const below = (path: string): string[] =>
    listFolder(`${output}/stacks/${path}`).filter(({ isDirectory }) => isDirectory).map(({ name }) => name);
  return below("").flatMap((stack) => below(stack).map((name) => `${stack}/${name}`.normalize("NFC")));
}

export function ledgerText({ stages, bootstrap, legacy, plugins, originals }: Ledger): string {
  const named = new Set(stages.values().flatMap(({ inputs }) => Object.values(inputs.plugins)));
  const texts = Object.entries(plugins).filter(([hash]) => named.has(hash));
  const left = legacy.filter((id) => !stages.has(id));
  const optional = {
    bootstrap: Object.keys(bootstrap).length > 0 ? bootstrap : undefined,
    legacy: left.length > 0 ? left : undefined,
    plugins: texts.length > 0 ? Object.fromEntries(texts) : undefined,
    originals,
  };
  return `${sortedJson({ version: VERSION, stages: Object.fromEntries(stages), ...optional }, 2)}\n`;
}
