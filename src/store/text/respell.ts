import { diffArrays } from "npm:diff@9.0.0";
import type { Encoding } from "./encoding.ts";

/** Past this many differences a diff takes seconds. */
const MOST_EDITS = 2000;

/** Characters of misread text that a model cannot see, and what it may send in their place. */
// deno-lint-ignore no-control-regex
const UNSEEN = /[\x1b\x80-\xa0\xad]/g;
const STAND_IN = /[\x80-\xa0\ufffd\u25a1? ]|\\(?:u00|x)[89a][\da-f]|<U\+00[89a][\da-f]>/gi;

/** Old items and the new ones that take their place, by where each starts and ends. */
export interface Span {
  same: boolean;
  old: [number, number];
  now: [number, number];
}

/** Two lists as stretches that are the same and that differ, in turn. Undefined if they have too little in common. */
export function align(old: string[], now: string[]): Span[] | undefined {
  const parts = diffArrays(old, now, { maxEditLength: MOST_EDITS });
  if (!parts) return undefined;
  const spans: Span[] = [];
  let [from, to] = [0, 0];
  for (const { added, removed, count } of parts) {
    const same = !added && !removed;
    if (spans.at(-1)?.same !== same) spans.push({ same, old: [from, from], now: [to, to] });
    spans.at(-1)!.old[1] = from += added ? 0 : count;
    spans.at(-1)!.now[1] = to += removed ? 0 : count;
  }
  return spans;
}

/** The same for a misread text and for a model's careless copy of it. */
export function outlineOf(text: string): string {
  return text.replace(STAND_IN, "").replace(UNSEEN, "").replace(/[‘’]/g, "'").replace(/[“”]/g, '"')
    .replace(/[–—]/g, "-").replaceAll("…", "...");
}

/**
 * The raw form of a changed text, in which what did not change is as it was. Undefined if that cannot be told. In a
 * misread file, a character that the model only failed to copy is put back, since it is part of another.
 */
export function respell(old: { text: string; raw: string }, text: string, encoding: Encoding): string | undefined {
  const isMisread = encoding.name === "unknown";
  if (!isMisread && encoding.spell(old.text) === old.raw) return encoding.spell(text);
  const [before, raw, after] = [[...old.text], [...old.raw], [...text]];
  const spans = align(before, after);
  if (!spans) {
    const kept = new Set(after);
    const losesBytes = before.some((seen, at) => kept.has(seen) && encoding.spell(seen) !== raw[at]);
    const spelled = encoding.spell(text);
    return losesBytes || (isMisread && !encoding.allows(spelled)) ? undefined : spelled;
  }
  let result = "";
  for (const [index, { same, old: [start, end], now }] of spans.entries()) {
    const [removed, added] = [before.slice(start, end).join(""), after.slice(...now).join("")];
    const mayBeMiscopied = isMisread || /[\x80-\x9f]/.test(removed);
    if (same || (mayBeMiscopied && isMiscopied(removed, added))) {
      result += raw.slice(start, end).join("");
      continue;
    }
    // The second byte of a character would stay as a letter or a sign, and nothing else would show the damage.
    const next = spans[index + 1]?.old;
    const rest = next ? before.slice(next[0], Math.min(next[1], next[0] + 2)).join("") : "";
    if (isMisread && /(^|[ -~])[\x80-\x9f]$/.test(removed) && isLeftOver(rest, before[end + 1])) return undefined;
    result += encoding.spell(added);
  }
  return result;
}

function isMiscopied(removed: string, added: string): boolean {
  return /^[^ -~\t\n]+$/.test(removed) && added.split(" ").length <= removed.length + 1 &&
    outlineOf(removed) === outlineOf(added) && (outlineOf(added) === "" || /^[ -~]+$/.test(added));
}

/** Whether kept text starts with a second byte, and goes on as it did, so that it is no chance likeness. */
function isLeftOver(kept: string, following = ""): boolean {
  return /^[@-~]/.test(kept) && kept.slice(1) === following;
}
