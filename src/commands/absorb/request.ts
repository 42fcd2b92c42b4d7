import { isPrivate } from "../../base/paths.ts";
import { unifiedDiff } from "../../diff/diffs.ts";
import type { WordingRequest } from "../prompts/wording.ts";
import type { EditedFile } from "./edits.ts";

/** Enough of one file's diff to word it from; a regenerated lock file would otherwise fill the model's window. */
const DIFF_LENGTH = 40_000;

const INSTRUCTIONS = `A person has edited generated files by hand. Write the instruction that would lead a programmer \
who has the old files to make the same change. Use the imperative. Be exact about names, values and behaviour, and \
mention nothing that did not change. Answer with the instruction alone, as a few sentences or a short list, with no \
heading, no preamble and no diff.`;

/** Asks what the edits do. */
export function absorbRequest(edits: readonly EditedFile[]): WordingRequest {
  return { kind: "absorb", instructions: INSTRUCTIONS, content: edits.map(describe).join("\n\n") };
}

function describe({ path, before, after }: EditedFile): string {
  if (isPrivate(path)) return `File: ${path}\n(It was edited. It may hold secrets, so it is not shown.)`;
  const diff = unifiedDiff(before ?? "", after) ?? `(It was rewritten, and now reads:)\n${after}`;
  return `File: ${path}\n${diff.slice(0, DIFF_LENGTH)}${diff.length > DIFF_LENGTH ? "\n(The rest is left out.)" : ""}`;
}
