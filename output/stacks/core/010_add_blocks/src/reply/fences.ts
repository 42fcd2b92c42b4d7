// Model-written from stacks/core/010_add_blocks.md; docs/bootstrap.md says how to change it.

import { editMarker } from "./edits.ts";
import { allows, type Declared, labelInInfo, readLabel } from "./labels.ts";

/** A line that may open or close a block. */
export interface Fence {
  indent: string;
  /** The run of backticks or tildes. */
  mark: string;
  /** What follows the run. A fence that has any cannot close a block. */
  info: string;
}

/** A fence, with its place in the reply and what is known of those after it. */
export interface PlacedFence extends Fence {
  line: number;
  /** The path in the last `File:` line since the fence before. */
  stated?: string;
  /** Whether the line above it, or its own info, holds a file's name. */
  named: boolean;
  /** Whether the fences from here to the next file pair up as whole blocks. */
  pairsUp: boolean;
  /** Whether the fences from here to the next file can finish a block that is open. */
  finishes: boolean;
}

/** Where a block ends: the index of its closing fence, or why there is none. */
export type Ending = number | "unclosed" | "ambiguous";

type Reply = { lines: readonly string[]; fences: readonly PlacedFence[]; declared: Declared };

const LEAD_IN = /^#{2,} |[:：]\*{0,2}$/;

/** Reads a line as a fence, if it is one. */
export function readFence(line: string): Fence | undefined {
  const match = /^([ \t]*)(`{3,}|~{3,})/.exec(line);
  if (!match) return undefined;
  const [head, indent, mark] = match;
  const info = line.slice(head.length).trim();
  return mark[0] === "`" && info.includes("`") ? undefined : { indent, mark, info };
}

/** Whether a fence has the opener's sign, at least as often. */
export function rivals(fence: Fence, opener: Fence): boolean {
  return fence.mark[0] === opener.mark[0] && fence.mark.length >= opener.mark.length;
}

/** Gives every fence of a reply. All looking ahead is done here, once, to keep time linear. */
export function placeFences(lines: readonly string[], declared: Declared): PlacedFence[] {
  const fences: PlacedFence[] = [];
  let stated: string | undefined;
  let above = "";
  for (const [line, text] of lines.entries()) {
    const fence = readFence(text);
    if (fence) {
      const named = Boolean(readLabel(above, declared) ?? labelInInfo(fence.info, declared));
      fences.push({ ...fence, line, stated, named, pairsUp: false, finishes: false });
      stated = undefined;
      above = "";
    } else if (text.trim()) {
      above = text;
      const label = /file|path/i.test(text) ? readLabel(text, declared) : undefined;
      if (label?.form === "stated") stated = label.path;
    }
  }
  const boundary = [...fences.map(startsFile), true];
  const closer = fences.map((fence, index) => !fence.info && !boundary[index]);
  closer.push(false);
  for (let index = fences.length - 1; index >= 0; index--) {
    fences[index].pairsUp = closer[index + 1] && (boundary[index + 2] || fences[index + 2].pairsUp);
    fences[index].finishes = (closer[index] && (boundary[index + 1] || fences[index + 1].pairsUp)) ||
      (closer[index + 1] && !boundary[index + 2] && fences[index + 2].finishes);
  }
  return fences;
}

/** Finds the end of the block that `fences[start]` opens. `prose` says that it holds a document. */
export function findEnding(reply: Reply, start: number, prose: boolean): Ending {
  const { lines, fences, declared } = reply;
  const opener = fences[start];
  const isEdit = editMarker(lines[opener.line + 1] ?? "") === "search";
  let quoting = false;
  let depth = 0;
  for (let index = start + 1; index < fences.length; index++) {
    const fence = fences[index];
    const next = fences.at(index + 1);
    for (let line = fences[index - 1].line + 1; isEdit && line < fence.line; line++) {
      const marker = editMarker(lines[line]);
      if (marker === "search" || marker === "replace") quoting = marker === "search";
    }
    if (!rivals(fence, opener) || (quoting && next && !next.stated)) continue;
    if (fence.info) {
      if (!prose && fence.stated && allows(declared, fence.stated)) return "unclosed";
      depth++;
    } else if (depth > 0) {
      depth--;
    } else {
      if (!next || next.info || startsFile(next) || next.mark !== fence.mark) return index;
      const role = judgePair(reply, start, index, prose);
      if (role !== "opens") return role === "ends" ? index : role;
      depth++;
    }
  }
  return "unclosed";
}

function startsFile(fence: PlacedFence): boolean {
  return fence.stated !== undefined || (fence.named && fence.info !== "");
}

// The first of two bare fences may end the file before a snippet, or open an example inside the file.
function judgePair(reply: Reply, start: number, index: number, prose: boolean): "ends" | "opens" | "ambiguous" {
  const { lines, fences } = reply;
  const opener = fences[start];
  const first = fences[index];
  const second = fences[index + 1];
  const third = fences.at(index + 2);
  if (lines.slice(first.line + 1, second.line).every((line) => !line.trim())) return "ends";
  if (first.indent.length > opener.indent.length) return second.indent === first.indent ? "opens" : "ambiguous";
  if (first.mark !== opener.mark) return "opens";
  if (third?.finishes) {
    if (!second.pairsUp) return "opens";
    // Nobody sends an empty snippet.
    if (!second.named && lines.slice(second.line + 1, third.line).every((line) => !line.trim())) return "opens";
  }
  const lead = score(lines, first) - score(lines, second);
  if (!prose) {
    // Each is a pass over the code, so without a limit time would be quadratic.
    if (index - start > 100) return "ambiguous";
    if (endsInString(lines.slice(opener.line, first.line).join("\n"))) return "opens";
    return lead > 0 ? "ambiguous" : "ends";
  }
  if (lead > 0) return "opens";
  if (second.named) return "ends";
  if (lead === 0 || /^#{2,} |:$/.test(lines[first.line - 1].trim())) return "ambiguous";
  const aboveSecond = lines[second.line - 1].trim() || lines[second.line - 2].trim();
  return third?.finishes && !LEAD_IN.test(aboveSecond) ? "ambiguous" : "ends";
}

// Writers put a blank line or a lead-in before a block, and a blank line after it.
function score(lines: readonly string[], fence: PlacedFence): number {
  const above = lines[fence.line - 1].trim();
  const below = lines.at(fence.line + 1)?.trim();
  return (!above || LEAD_IN.test(above) ? 1 : 0) - (below ? 0 : 1);
}

function endsInString(code: string): boolean {
  const tripleQuotes = code.split('"""').length - 1;
  if (tripleQuotes % 2 === 1) return true;
  const hereDocument = [...code.matchAll(/<<[-~]? ?["']?([A-Z]{2,})\b/g)].at(-1);
  if (!hereDocument) return false;
  const [head, word] = hereDocument;
  return !code.slice(hereDocument.index + head.length).split(/\W+/).includes(word);
}
