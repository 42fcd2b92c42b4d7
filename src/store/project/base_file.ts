import { VibecError } from "../../base/errors.ts";
import { isSettled, stampOf } from "../../base/stamp.ts";
import { readContent, type Remembered } from "../content.ts";
import type { Folders } from "../folders.ts";

export const NO_STAMP = -1;

/** What is known of a file of the base layer for as long as it keeps its stamp. */
export interface Known {
  readonly path: string;
  stamp: number;
  readonly hash: string;
  /** The stamp of a file in the working tree that had the same bytes; NO_STAMP if none was seen. */
  copy: number;
  /** True if it is not stored yet. */
  isNew?: boolean;
}

/** A file of the base layer whose bytes are read when they are first needed. */
export class BaseFile implements Remembered {
  /** It is each object's own property, so that a spread or a structured clone has the bytes. */
  static readonly #BYTES: PropertyDescriptor = {
    enumerable: true,
    get(this: BaseFile): Uint8Array {
      return this.#bytes ??= this.#read();
    },
  };

  declare readonly bytes: Uint8Array;
  readonly hash: string;
  readonly mode: number;
  readonly #known: Known;
  readonly #folders: Folders;
  #bytes?: Uint8Array;

  constructor(known: Known, { folders, mode, bytes }: { folders: Folders; mode: number; bytes?: Uint8Array }) {
    this.hash = known.hash;
    this.mode = mode;
    this.#known = known;
    this.#folders = folders;
    this.#bytes = bytes;
    Object.defineProperty(this, "bytes", BaseFile.#BYTES);
  }

  isCopy(info: Deno.FileInfo, compare: () => boolean): boolean {
    const stamp = stampOf(info);
    if (stamp === this.#known.copy) return true;
    const settled = isSettled(info);
    const isSame = compare();
    if (isSame && settled) Object.assign(this.#known, { copy: stamp, isNew: true });
    return isSame;
  }

  /** If the file was saved in mid-build, the working tree may still have the version that the build began with. */
  #read(): Uint8Array {
    const { path } = this.#known;
    for (const folder of [this.#folders.root, this.#folders.tree]) {
      const content = readContent(`${folder}/${path}`);
      if (content?.hash === this.hash) return content.bytes;
    }
    // With no stamp it is read next time, even on a file system whose stamps mislead.
    Object.assign(this.#known, { stamp: NO_STAMP, isNew: true });
    throw new VibecError(`${path} changed while vibec was using it`, { hint: "Run vibec again." });
  }
}
