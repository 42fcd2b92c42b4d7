// Model-written from stacks/core/010_add_ledger.md; docs/bootstrap.md says how to change it.

import { normalizePath, outputProblem } from "../base/paths.ts";
import type { Usage } from "../contracts/model.ts";
import type { Files } from "./content.ts";

/** All that decides whether a stage is fresh. */
export interface Inputs {
  /** The prompt's text, without front matter. */
  prompt: string;
  /** The model, if front matter pins one. */
  pinnedModel?: string;
  /** By file name, the hash of each plugin's text. */
  plugins: Record<string, string>;
  /** By path, the hash of each context file; null for one that was found nowhere. */
  context: Record<string, string | null>;
}

/** One run of a test command. The command is kept as a hash, since it may hold a machine's paths. */
export interface TestRun {
  command: string;
  passed: boolean;
  /** The start of the fingerprint of the tree that it ran on. */
  tree?: string;
  /** True if that tree had a hand edit which is in no stage. */
  edited?: boolean;
}

/** What the ledger holds for one stage. */
export interface StageRecord {
  inputs: Inputs;
  /** By path, the hash of each file. */
  outputs: Record<string, string>;
  /** The files and folders that it takes out of the tree. */
  deleted?: string[];
  origin: "generated" | "rebased" | "adopted";
  /** The model that answered. */
  model?: string;
  /** The name that it was asked by, where that is another. */
  alias?: string;
  /** What the calls that led to these files used. */
  usage?: Usage;
  /** By path, the diff of the hand edits that were adopted. */
  handEdits?: Record<string, string>;
  /** By path, the part of a change that a later version of the file got and this one could not take. */
  lacks?: Record<string, string>;
  /**
   * Present if a revision left these files and other stages' fit only for one another, so that they cannot be restored
   * alone. It lists the stages whose edits these files hold.
   */
  holds?: string[];
  /** True if the files were handed back from a later tree, so that the tree which ends here was never tested. */
  handedBack?: boolean;
  /** The latest runs, oldest first. */
  tests: TestRun[];
}

/** A record with its files. */
export interface Result {
  readonly record: StageRecord;
  readonly files: Files;
}

/** A copy of the record with the runs added to its tests, of which the last 8 are kept. */
export function withTestRuns(record: StageRecord, runs: TestRun[]): StageRecord {
  return { ...record, tests: [...record.tests, ...runs].slice(-8) };
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isHash(value: unknown): value is string {
  return typeof value === "string" && /^[0-9a-f]{64}$/.test(value);
}

/** Whether it is an object of hashes by path, where no path can lead a write out of its folder. */
export function isHashes(value: unknown): value is Record<string, string> {
  if (!isObject(value)) return false;
  return Object.entries(value).every(([path, hash]) =>
    isHash(hash) && outputProblem(normalizePath(path)) === undefined
  );
}

export function isTexts(value: unknown): value is Record<string, string> {
  return isObject(value) && Object.values(value).every((text) => typeof text === "string");
}

/** Checks only part of a record's shape, so that records of other versions still open. */
export function isRecord(value: unknown): value is StageRecord {
  if (!isObject(value) || !isObject(value.inputs) || !isHashes(value.outputs)) return false;
  const { prompt, plugins, context } = value.inputs;
  if (typeof prompt !== "string" || !isObject(plugins) || !isObject(context)) return false;
  const { tests, handEdits = {}, lacks = {}, holds = [], deleted = [] } = value;
  if (!Array.isArray(tests) || !tests.every(isObject) || !isTexts(handEdits) || !isTexts(lacks)) return false;
  return [holds, deleted].every((list) => Array.isArray(list) && list.every((item) => typeof item === "string"));
}

/** JSON with the keys of every object sorted, so that equal values give equal text. */
export function sortedJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_key: string, item: unknown) => {
    if (!isObject(item)) return item;
    return Object.fromEntries(Object.keys(item).sort().map((key) => [key, item[key]]));
  }, indent);
}
