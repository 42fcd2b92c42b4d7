import type { ModelReply } from "../model/model.ts";
import { type Content, type Files, readContent } from "./content.ts";
import { kindOf, readUtf8, removeFile, writeAtomically } from "./disk.ts";
import { isHash, isObject, isRecord, type StageRecord } from "./record.ts";

const VERSION = 1;

/** How far the attempts at one question got. */
export interface Exchange<Failure> {
  /** The last attempt that failed, which the replies below answer. */
  failure?: Failure;
  /** The replies of the latest attempt: one, and any that continue or complete it. */
  replies: ModelReply[];
}

/** Replies as they arrived, finished stages, and file contents by hash. An entry that cannot be read is a miss. */
export class Cache {
  readonly #folder: string;

  constructor(folder: string) {
    this.#folder = folder;
  }

  object(hash: string | null | undefined): Content | undefined {
    const content = isHash(hash) ? readContent(`${this.#folder}/objects/${hash}`) : undefined;
    return content?.hash === hash ? content : undefined;
  }

  saveObject({ hash, bytes }: Content): void {
    const path = `${this.#folder}/objects/${hash}`;
    if (!kindOf(path)) writeAtomically(path, bytes);
  }

  result(key: string): { record: StageRecord; files: Files } | undefined {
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

  exchange<Failure>(key: string): Exchange<Failure> | undefined {
    const { replies, failure } = this.#read("replies", key) ?? {};
    if (!Array.isArray(replies) || !replies.every((reply) => typeof reply?.text === "string")) return undefined;
    return { replies, failure: failure as Failure | undefined };
  }

  /** `stage` is stored for people who read the file. */
  saveExchange(key: string, stage: string, exchange: Exchange<unknown>): void {
    this.#write("replies", key, { stage, ...exchange });
  }

  dropExchange(key: string): void {
    removeFile(`${this.#folder}/replies/${key}.json`);
  }

  #read(kind: string, key: string): Record<string, unknown> | undefined {
    const text = readUtf8(`${this.#folder}/${kind}/${key}.json`);
    try {
      const value: unknown = text && JSON.parse(text);
      return isObject(value) && value.version === VERSION ? value : undefined;
    } catch {
      return undefined;
    }
  }

  #write(kind: string, key: string, entry: object): void {
    const text = JSON.stringify({ version: VERSION, ...entry }, null, 2);
    writeAtomically(`${this.#folder}/${kind}/${key}.json`, `${text}\n`);
  }
}
