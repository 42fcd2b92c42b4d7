// Model-written from stacks/core/010_add_rewrite.md; docs/bootstrap.md says how to change it.

import { diffArrays } from "npm:diff@9.0.0";
import type { Encoding } from "./encoding.ts";

/** Old items and the new ones that take their place, by where each starts and ends. */
export interface Span {
  same: boolean;
  old: [number, number];
  now: [number, number];
}

/** Two lists as stretches that are the same and that differ, in turn. Undefined if a diff would take seconds. */
export function align(old: string[], now: string[]): Span[] | undefined {
  const parts = diffArrays(old, now, { maxEditLength: 2000 });
  if (!parts) return undefined;
  const spans: Span[] = [];
  for (const { count, added, removed } of parts) {
    const same = !added && !removed, last = spans.at(-1);
    const oldEnd = last?.old[1] ?? 0, nowEnd = last?.now[1] ?? 0;
    if (last?.same !== same) spans.push({ same, old: [oldEnd, oldEnd], now: [nowEnd, nowEnd] });
    if (!added) spans[spans.length - 1].old[1] += count;
    if (!removed) spans[spans.length - 1].now[1] += count;
  }
  return spans;
}

/** What a misread text has in common with a model's careless copy of it. */
export function outlineOf(text: string): string {
  const bare = text.replace(/[\u0080-\u00a0\ufffd\u25a1? ]|\\(?:u00|x)[89a][0-9a-f]|<U\+00[89a][0-9a-f]>/gi, "");
  // deno-lint-ignore no-control-regex
  const seen = bare.replace(/[\u001b\u00ad]/g, "");
  return seen.replace(/[‘’]/g, "'").replace(/[“”]/g, '"').replace(/[–—]/g, "-").replaceAll("…", "...");
}

/** The raw form of a changed text, in which what did not change is as it was. Undefined if that cannot be told. */
export function respell(old: { text: string; raw: string }, text: string, encoding: Encoding): string | undefined {
  const misread = encoding.name === "unknown";
  if (!misread && encoding.spell(old.text) === old.raw) return encoding.spell(text);
  const before = [...old.text], raw = [...old.raw], after = [...text];
  const spans = align(before, after);
  if (!spans) {
    const present = new Set(after), spelled = encoding.spell(text);
    if (before.some((char, i) => present.has(char) && encoding.spell(char) !== raw[i])) return undefined;
    return misread && !encoding.allows(spelled) ? undefined : spelled;
  }
  let result = "";
  for (const [i, span] of spans.entries()) {
    const removed = before.slice(...span.old).join(""), added = after.slice(...span.now).join("");
    if (span.same || isMiscopied(removed, added, misread)) result += raw.slice(...span.old).join("");
    else if (misread && splitsCharacter(removed, spans.at(i + 1), before)) return undefined;
    else result += encoding.spell(added);
  }
  return result;
}

// A character that the model only failed to copy is part of another, so it has to be put back.
function isMiscopied(removed: string, added: string, misread: boolean): boolean {
  if (!misread && !/[\u0080-\u009f]/.test(removed)) return false;
  if (removed === "" || /[ -~]/.test(removed) || removed.includes("\t") || removed.includes("\n")) return false;
  const spaces = added.split(" ").length - 1, outline = outlineOf(removed);
  return spaces <= removed.length && outline === outlineOf(added) && (outline === "" || !/[^ -~]/.test(added));
}

// The second byte of a character could stay as a letter or a sign, and nothing else would show the damage.
function splitsCharacter(removed: string, next: Span | undefined, before: string[]): boolean {
  if (!next || !/(?:^|[ -~])[\u0080-\u009f]$/.test(removed)) return false;
  const [start, end] = next.old;
  return /[@-~]/.test(before[start]) && (end - start >= 2 || end === before.length);
}
