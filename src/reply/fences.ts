import { editMarker } from "./edits.ts";
import { allows, type Declared, labelInInfo, readLabel } from "./labels.ts";

/** A line that could open or close a fenced block. */
export interface Fence {
  indent: string;
  /** The run of backticks or tildes. */
  mark: string;
  /** What follows the run. A fence that has any cannot close a block. */
  info: string;
}

/** A fence in a reply, with what its surroundings say about it. */
export interface PlacedFence extends Fence {
  line: number;
  /** The path in the last `File:` line since the fence before. */
  stated?: string;
  /** Whether the line above it, or its own tag, holds a file's name. */
  named: boolean;
  /** Whether the fences from here to the next file pair up as whole blocks. */
  pairsUp: boolean;
  /** Whether the fences from here to the next file can finish a block that is open. */
  finishes: boolean;
}

/** Where a block ends: the index of its closing fence, or why there is none. */
export type Ending = number | "unclosed" | "ambiguous";

/** Each bare fence in code is a pass over the code above it, so without a limit a reply could take quadratic time. */
const MOST_INNER_FENCES = 100;

/** Reads a line as a fence. */
export function readFence(line: string): Fence | undefined {
  const match = /^([ \t]*)(```+|~~~+)/.exec(line);
  if (!match) return;
  const info = line.slice(match[0].length).trim();
  if (match[2][0] === "~" || !info.includes("`")) return { indent: match[1], mark: match[2], info };
}

/** Whether `fence` is of the kind and length that could end the block that `opener` began. */
export function rivals(fence: Fence, opener: Fence): boolean {
  return fence.mark[0] === opener.mark[0] && fence.mark.length >= opener.mark.length;
}

/** Every fence in a reply. All looking ahead is done here, once, which keeps the search for each block's end linear. */
export function placeFences(lines: readonly string[], declared: Declared): PlacedFence[] {
  const fences: PlacedFence[] = [];
  let stated: string | undefined;
  let above = "";
  lines.forEach((text, line) => {
    const fence = readFence(text);
    if (fence) {
      const named = Boolean(readLabel(above, declared) ?? labelInInfo(fence.info, declared));
      fences.push({ ...fence, line, stated, named, pairsUp: false, finishes: false });
      stated = undefined;
      above = "";
    } else if (text.trim() !== "") {
      above = text;
      const label = /file|path/i.test(text) ? readLabel(text, declared) : undefined;
      if (label?.form === "stated") stated = label.path;
    }
  });
  const atEnd = (at: number): boolean => at >= fences.length || startsFile(fences[at]);
  const bare = (at: number): boolean => !atEnd(at) && fences[at].info === "";
  const paired = (at: number): boolean => atEnd(at) || fences[at].pairsUp;
  for (let at = fences.length - 1; at >= 0; at--) {
    fences[at].pairsUp = bare(at + 1) && paired(at + 2);
    fences[at].finishes = bare(at) && paired(at + 1) || bare(at + 1) && !atEnd(at + 2) && fences[at + 2].finishes;
  }
  return fences;
}

/**
 * Finds the end of the block that `fences[start]` opens. In a well-formed reply that is the first rival fence. Models
 * also nest fences of the same length, and stopping at the first would then cut a README at its first example.
 */
export function findEnding(
  reply: { lines: readonly string[]; fences: readonly PlacedFence[]; declared: Declared },
  start: number,
  prose: boolean,
): Ending {
  const { lines, fences, declared } = reply;
  const opener = fences[start];
  const holdsEdits = editMarker(lines[opener.line + 1] ?? "") === "search";
  let inEdit = false;
  let depth = 0;
  for (let at = start + 1; at < fences.length; at++) {
    const fence = fences[at];
    const next: PlacedFence | undefined = fences[at + 1];
    for (let line = fences[at - 1].line + 1; holdsEdits && line < fence.line; line++) {
      const marker = editMarker(lines[line]);
      if (marker === "search" || marker === "replace") inEdit = marker === "search";
    }
    // An edit quotes part of a file, so its fences need not pair up.
    if (!rivals(fence, opener) || inEdit && next && next.stated === undefined) continue;
    if (fence.info !== "") {
      if (!prose && fence.stated !== undefined && allows(declared, fence.stated)) return "unclosed";
      depth++;
    } else if (depth > 0) depth--;
    else if (!next || startsFile(next) || next.info !== "" || next.mark !== fence.mark) return at;
    else {
      const role = roleOfBareFence(reply, start, at, prose);
      if (role === "closes") return at;
      if (role === "ambiguous") return role;
      depth++;
    }
  }
  return "unclosed";
}

function startsFile(fence: PlacedFence): boolean {
  return fence.stated !== undefined || fence.named && fence.info !== "";
}

/** Of two bare fences in a row, the first may end the file before a snippet, or start an example inside the file. */
function roleOfBareFence(
  { lines, fences }: { lines: readonly string[]; fences: readonly PlacedFence[] },
  start: number,
  at: number,
  prose: boolean,
): "opens" | "closes" | "ambiguous" {
  const [opener, fence, next] = [fences[start], fences[at], fences[at + 1]];
  const isEmpty = (from: PlacedFence, to: PlacedFence): boolean =>
    lines.slice(from.line + 1, to.line).every((line) => line.trim() === "");
  if (isEmpty(fence, next)) return "closes";
  if (fence.indent.length > opener.indent.length) return next.indent === fence.indent ? "opens" : "ambiguous";
  const couldOpen = fences[at + 2]?.finishes;
  // Nobody sends an empty snippet, so a fence before one starts an example.
  if (fence.mark !== opener.mark || couldOpen && (!next.pairsUp || !next.named && isEmpty(next, fences[at + 2]))) {
    return "opens";
  }
  const lead = looksLikeOpener(lines, fence.line) - looksLikeOpener(lines, next.line);
  if (!prose && at - start > MOST_INNER_FENCES) return "ambiguous";
  if (!prose && endsInString(lines.slice(opener.line, fence.line))) return "opens";
  if (!prose) return lead > 0 ? "ambiguous" : "closes";
  if (lead > 0) return "opens";
  if (next.named) return "closes";
  const leadsToExample = /:$|^##+ /.test(lines[fence.line - 1]);
  const leadsToSnippet = /[:：]\*{0,2}$|^##+ /.test(lines[next.line - 1] || lines[next.line - 2]);
  return lead === 0 || leadsToExample || couldOpen && !leadsToSnippet ? "ambiguous" : "closes";
}

/** Whether code ends within a docstring or a here-document. */
function endsInString(lines: readonly string[]): boolean {
  const code = lines.join("\n");
  const heredoc = [...code.matchAll(/<<[-~]? ?["']?([A-Z]{2,})\b/g)].at(-1);
  return code.split('"""').length % 2 === 0 ||
    heredoc !== undefined && !code.includes(heredoc[1], heredoc.index + heredoc[0].length);
}

/** Writers put a blank line, a heading or a colon before a block, and a blank line after it. */
function looksLikeOpener(lines: readonly string[], line: number): number {
  const above = lines[line - 1].trim();
  const introduced = above === "" || /[:：]\*{0,2}$|^##+ /.test(above);
  return Number(introduced) - Number((lines[line + 1] ?? "").trim() === "");
}
