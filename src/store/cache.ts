import { dirname } from "node:path";
import { kindOf, readUtf8, removeFile, writeAtomically } from "../base/disk.ts";
import { isTooDeep } from "../base/limits.ts";
import { syncFolder, syncLater } from "../base/sync.ts";
import type { ModelReply } from "../contracts/model.ts";
import { type Content, type Files, readContent } from "./content.ts";
import { isHash, isObject, isRecord, type Result, type StageRecord } from "./record.ts";

/** Format 2 only adds to format 1, which is read as it is. */
const VERSION = 2;

/** How many states are kept for one set of prompts. They differ in plugins and context. */
const STATES = 16;

/** Room for several of the longest replies that models give. */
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

  /** Lets `object` find a content for the rest of this run, with no write. */
  hold(content: Content): void {
    this.#held.set(content.hash, content);
  }

  saveObject(content: Content): void {
    const path = `${this.#folder}/objects/${content.hash}`;
    if (readContent(path, content)?.hash === content.hash) syncLater(path);
    else writeAtomically(path, content.bytes, { sync: "later" });
  }

  /** Sets disk space aside. Call before paying for a reply: it throws if the reply could not be kept. */
  reserve(): void {
    if (this.#reserved) return;
    if (!kindOf(this.#folder)) {
      Deno.mkdirSync(this.#folder, { recursive: true });
      syncFolder(dirname(this.#folder));
    }
    this.#reserved = true;
    try {
      Deno.writeFileSync(`${this.#folder}/reserve.tmp`, new Uint8Array(RESERVE_BYTES));
    } catch (error) {
      this.release();
      throw error;
    }
  }

  /** Gives back what `reserve` set aside. */
  release(): void {
    if (this.#reserved) removeFile(`${this.#folder}/reserve.tmp`);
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
    this.#write("results", key, { record });
  }

  /** The states that the project has had under some prompts, newest first: for each stage, the key of its result. */
  states(key: string): string[][] {
    const states = this.#read("states", key)?.states;
    return Array.isArray(states) ? states.filter((state) => Array.isArray(state) && state.every(isHash)) : [];
  }

  saveState(key: string, state: string[]): void {
    const others = this.states(key).filter((other) => String(other) !== String(state));
    this.#write("states", key, { states: [state, ...others].slice(0, STATES) });
  }

  exchange<Failure>(key: string): Exchange<Failure> | undefined {
    const { replies, failure } = this.#read("replies", key) ?? {};
    if (!Array.isArray(replies) || !replies.every((reply) => typeof reply?.text === "string")) return undefined;
    return { replies, failure: failure as Failure | undefined };
  }

  /** `stage` is stored for people who read the file. */
  saveExchange(key: string, stage: string, exchange: Exchange<unknown>): void {
    try {
      this.#write("replies", key, { stage, ...exchange });
    } catch (error) {
      if (!this.#reserved) throw error;
      this.release();
      this.#write("replies", key, { stage, ...exchange });
    }
  }

  dropExchange(key: string): void {
    removeFile(`${this.#folder}/replies/${key}.json`);
  }

  #read(kind: string, key: string): Record<string, unknown> | undefined {
    const text = readUtf8(`${this.#folder}/${kind}/${key}.json`);
    try {
      const value: unknown = text && JSON.parse(text);
      if (isTooDeep(value)) return undefined;
      return isObject(value) && (value.version === 1 || value.version === VERSION) ? value : undefined;
    } catch {
      return undefined;
    }
  }

  #write(kind: string, key: string, entry: object): void {
    const text = JSON.stringify({ version: VERSION, ...entry }, null, 2);
    // A reply has no other copy. The rest matters only once `output/stacks` changes, which syncs it first.
    writeAtomically(`${this.#folder}/${kind}/${key}.json`, `${text}\n`, { sync: kind === "replies" ? "now" : "later" });
  }
}
