// Model-written from stacks/core/010_add_rewrite.md; docs/bootstrap.md says how to change it.

import { Buffer } from "node:buffer";
import { VibecError } from "../../base/errors.ts";
import { decodeText } from "../../base/text.ts";
import { type Content, contentOf } from "../content.ts";
import { type Encoding, encodingOf, withLineFeeds } from "./encoding.ts";
import { align, outlineOf, respell, type Span } from "./respell.ts";

type Line = Readonly<{ text: string; raw: string; end: string }>;

const OR_CONVERT = ", or convert the file to UTF-8";

/** A new text cannot be written without damage to a file's bytes. The message completes "cannot change PATH: ". */
export class UnkeptBytes extends VibecError {}

/** Gives a file a new text, keeping its encoding, mark, line ends and unchanged bytes, or throws `UnkeptBytes`. */
export function withText(old: Content | undefined, given: string): Content {
  if (!old) return contentOf(given);
  const before = decodeText(old.bytes);
  if (given === (before ?? "")) return { bytes: old.bytes, hash: old.hash };
  if (before === undefined) return contentOf(given);
  const encoding = encodingOf(old.bytes, before);
  if (encoding.name === "UTF-16" && old.bytes.length % 2 === 1) {
    throw new UnkeptBytes(`it is UTF-16 that ends in half a character; remove the last byte${OR_CONVERT}`);
  }
  const text = withLineFeeds(before.startsWith("\ufeff") ? given : given.replace(/^\ufeff/, ""));
  const bytes = new Uint8Array(Buffer.concat([encoding.mark, encoding.encode(rawOf(before, text, encoding))]));
  if (encoding.name === "UTF-16" && decodeText(bytes) !== text.toWellFormed()) {
    throw new UnkeptBytes(
      `its new text could not be recognized as UTF-16; save it with a byte order mark${OR_CONVERT}`,
    );
  }
  return contentOf(bytes);
}

/** `withText` for the result of a merge: undefined if there is no text, or in place of `UnkeptBytes`. */
export function withMergedText(old: Content, text: string | undefined): Content | undefined {
  try {
    return text === undefined ? undefined : withText(old, text);
  } catch (error) {
    if (error instanceof UnkeptBytes) return undefined;
    throw error;
  }
}

function rawOf(before: string, text: string, encoding: Encoding): string {
  const ends: string[] = encoding.raw.match(/\r\n?|\n/g) ?? [];
  const kinds = [...Map.groupBy(ends, (end) => end).values()].sort((a, b) => b.length - a.length);
  const usual = kinds[0]?.[0] ?? "\n", unicode = encoding.name === "UTF-8" || encoding.name === "UTF-16";
  if (unicode && kinds.length <= 1 && encoding.raw.isWellFormed()) return encoding.spell(text).replaceAll("\n", usual);
  const raws = withLineFeeds(encoding.raw).split("\n");
  const old = before.split("\n").map((line, i) => ({ text: line, raw: raws[i], end: ends[i] ?? "" }));
  const lines = newLines(old, text.split("\n"), encoding);
  const refused = lines.findIndex((line) => !encoding.allows(line.raw));
  if (refused >= 0) throw refusal(lines[refused].text, refused, encoding);
  return lines.map((line, i) => {
    if (i === lines.length - 1) return line.raw;
    const ended = line.raw + (line.end || usual);
    // A bare LF after a CR would read as one line end with it.
    return ended === "\n" && i > 0 && (lines[i - 1].end || usual) === "\r" ? "\r\n" : ended;
  }).join("");
}

function newLines(old: Line[], now: string[], encoding: Encoding): Line[] {
  const misread = encoding.name === "unknown", oldIndexes = [...old.keys()], nowIndexes = [...now.keys()];
  const oldKeys = old.map(({ text }) => misread ? outlineOf(text) : text), nowKeys = misread ? now.map(outlineOf) : now;
  const spans: Span[] = align(oldKeys, nowKeys) ?? [{ same: false, old: [0, old.length], now: [0, now.length] }];
  const removed = spans.flatMap((span) => span.same ? [] : oldIndexes.slice(...span.old));
  // Reversed, so that `pop` takes the first line with a key in constant time.
  const free = Map.groupBy(removed.toReversed(), (i) => oldKeys[i]);
  const origins = spans.flatMap<number | undefined>((span) =>
    span.same ? oldIndexes.slice(...span.old) : nowKeys.slice(...span.now).map((key) => free.get(key)?.pop())
  );
  const taken = new Set(origins);

  function rewrite(from: Line[], to: number[]): Line[] {
    if (to.length === 0) return [];
    const joined = { text: from.map((line) => line.text).join("\n"), raw: from.map((line) => line.raw).join("\n") };
    const raws = respell(joined, to.map((i) => now[i]).join("\n"), encoding)?.split("\n");
    if (raws) return to.map((i, k) => ({ text: now[i], raw: raws[k], end: (from[k] ?? from.at(-1))?.end ?? "" }));
    if (from.length === to.length && to.length > 1) return to.flatMap((i, k) => rewrite([from[k]], [i]));
    throw refusal(now[to[0]], to[0], encoding);
  }

  return spans.flatMap((span) => {
    const indexes = nowIndexes.slice(...span.now), fresh = indexes.filter((i) => origins[i] === undefined);
    const spare = oldIndexes.slice(...span.old).filter((i) => !taken.has(i)).map((i) => old[i]);
    const rewritten = new Map(rewrite(spare, fresh).map((line, k) => [fresh[k], line]));
    return indexes.map((i) => {
      const origin = origins[i];
      if (origin === undefined) return rewritten.get(i)!;
      return old[origin].text === now[i] ? old[origin] : rewrite([old[origin]], [i])[0];
    });
  });
}

function refusal(text: string, index: number, encoding: Encoding): UnkeptBytes {
  const missing = encoding.name === "Windows-1252" && [...text].find((char) => !encoding.allows(encoding.spell(char)));
  const reason = missing
    ? `it is in Windows-1252, which has no "${missing}" for line ${index + 1}; use an escape`
    : `its encoding cannot be told, and line ${index + 1} adds or alters text that is not ASCII; ` +
      "leave such text exactly as it is and add only ASCII";
  return new UnkeptBytes(reason + OR_CONVERT);
}
