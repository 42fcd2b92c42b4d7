// Model-written from stacks/core/010_add_cache.md; docs/bootstrap.md says how to change it.

import { dirname } from "node:path";
import { kindOf, readUtf8, removeFile, writeAtomically } from "../base/disk.ts";
import { isTooDeep } from "../base/limits.ts";
import { syncFolder, syncLater } from "../base/sync.ts";
import type { ModelReply } from "../contracts/model.ts";
import { type Content, type Files, readContent } from "./content.ts";
import { isHash, isObject, isRecord, type Result, type StageRecord } from "./record.ts";

const VERSION = 2;
const STATES_KEPT = 16;
// Room for several of the longest replies.
const RESERVE_BYTES = 1024 * 1024;

/** The replies to one request. */
export interface Exchange<Failure> {
  /** Only in format 1, which kept a repair under the key of the first attempt: the failure that it answers. */
  failure?: Failure;
  /** One reply, and any that continue or complete it. */
  replies: ModelReply[];
}

/** Replies as they arrived, finished stages, and file contents by hash. An entry that cannot be read is a miss. */
export class Cache {
  readonly #folder: string;
  readonly #held = new Map<string, Content>();
  #reserved = false;

  constructor(folder: string) {
    this.#folder = folder;
  }

  object(hash: string | null | undefined): Content | undefined {
    if (!isHash(hash)) return undefined;
    const content = this.#held.get(hash) ?? readContent(`${this.#folder}/objects/${hash}`);
    return content?.hash === hash ? content : undefined;
  }

  /** Lets `object` find a content for the rest of this run, without storing it. */
  hold(content: Content): void {
    this.#held.set(content.hash, content);
  }

  saveObject(content: Content): void {
    const path = `${this.#folder}/objects/${content.hash}`;
    // A killed build may have written the file and never synced it.
    if (readContent(path, content)?.hash === content.hash) syncLater(path);
    else writeAtomically(path, content.bytes, { sync: "later" });
  }

  /** Call before paying for a reply: throws if the reply could not be kept. */
  reserve(): void {
    if (this.#reserved) return;
    if (kindOf(this.#folder) === undefined) {
      Deno.mkdirSync(this.#folder, { recursive: true });
      syncFolder(dirname(this.#folder));
    }
    const path = `${this.#folder}/reserve.tmp`;
    try {
      Deno.writeFileSync(path, new Uint8Array(RESERVE_BYTES));
    } catch (error) {
      removeFile(path);
      throw error;
    }
    this.#reserved = true;
  }

  release(): void {
    if (!this.#reserved) return;
    removeFile(`${this.#folder}/reserve.tmp`);
    this.#reserved = false;
  }

  result(key: string): Result | undefined {
    const record = this.#read("results", key)?.record;
    if (!isRecord(record)) return undefined;
    const files = new Map<string, Content>();
    for (const [path, hash] of Object.entries(record.outputs)) {
      const content = this.object(hash);
      if (!content) return undefined;
      files.set(path, content);
    }
    return { record, files };
  }

  saveResult(key: string, record: StageRecord, files: Files): void {
    for (const content of files.values()) this.saveObject(content);
    this.#write("results", key, { record }, "later");
  }

  /** The states that the project has had under some prompts, newest first: for each stage, the key of its result. */
  states(key: string): string[][] {
    const states = this.#read("states", key)?.states;
    if (!Array.isArray(states)) return [];
    return states.filter((state) => Array.isArray(state) && state.every(isHash));
  }

  saveState(key: string, state: string[]): void {
    const others = this.states(key).filter((other) => JSON.stringify(other) !== JSON.stringify(state));
    this.#write("states", key, { states: [state, ...others].slice(0, STATES_KEPT) }, "later");
  }

  exchange<Failure>(key: string): Exchange<Failure> | undefined {
    const entry = this.#read("replies", key);
    if (!entry || !Array.isArray(entry.replies)) return undefined;
    if (!entry.replies.every((reply) => typeof reply?.text === "string")) return undefined;
    return { replies: entry.replies, failure: entry.failure as Failure | undefined };
  }

  saveExchange(key: string, stage: string, exchange: Exchange<unknown>): void {
    const fields = { stage, ...exchange };
    try {
      this.#write("replies", key, fields, "now");
    } catch (error) {
      if (!this.#reserved) throw error;
      this.release();
      this.#write("replies", key, fields, "now");
    }
  }

  dropExchange(key: string): void {
    removeFile(`${this.#folder}/replies/${key}.json`);
  }

  #read(kind: string, key: string): Record<string, unknown> | undefined {
    const text = readUtf8(`${this.#folder}/${kind}/${key}.json`);
    if (text === undefined) return undefined;
    let entry: unknown;
    try {
      entry = JSON.parse(text);
    } catch {
      return undefined;
    }
    if (isTooDeep(entry) || !isObject(entry)) return undefined;
    // Format 2 only adds to format 1, so what earlier releases wrote is read as it is.
    return entry.version === 1 || entry.version === VERSION ? entry : undefined;
  }

  // A reply has no other copy, so is synced now. The rest matters only once output/stacks changes, which syncs it first.
  #write(kind: string, key: string, fields: object, sync: "now" | "later"): void {
    const text = JSON.stringify({ version: VERSION, ...fields }, null, 2);
    writeAtomically(`${this.#folder}/${kind}/${key}.json`, `${text}\n`, { sync });
  }
}
