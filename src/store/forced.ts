import { readUtf8, removeFile, writeAtomically } from "../base/disk.ts";
import type { Folders } from "./folders.ts";

const VERSION = 1;

/** A `--force` that has begun. It outlives a kill, so that the next build can finish it. */
export interface ForcedRun {
  /** Tells its replies from older ones to the same requests. */
  id: string;
  /** The stages that it is for. */
  stages: string[];
  /** Those of them that are not in the ledger yet. */
  owed: string[];
}

export function readForcedRun({ state }: Folders): ForcedRun | undefined {
  try {
    const { version, id, stages, owed } = JSON.parse(readUtf8(`${state}/forced`) ?? "{}");
    return version === VERSION && typeof id === "string" && [stages, owed].every(Array.isArray)
      ? { id, stages, owed }
      : undefined;
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

/** A run that owes nothing is forgotten. */
export function writeForcedRun({ state }: Folders, run: ForcedRun | undefined): void {
  if (run?.owed.length) writeAtomically(`${state}/forced`, JSON.stringify({ version: VERSION, ...run }));
  else removeFile(`${state}/forced`);
}
