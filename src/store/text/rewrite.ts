import { Buffer } from "node:buffer";
import { VibecError } from "../../base/errors.ts";
import { decodeText } from "../../base/text.ts";
import { type Content, contentOf } from "../content.ts";
import { type Encoding, encodingOf, withLineFeeds } from "./encoding.ts";
import { align, outlineOf, respell, type Span } from "./respell.ts";

/** A new text cannot be written without damage to a file's bytes. The message completes "cannot change PATH: ". */
export class UnkeptBytes extends VibecError {}

interface Line {
  text: string;
  raw: string;
  /** Empty for the last line, and for a new one. */
  end: string;
}

const ADVICE = "or convert the file to UTF-8";

/**
 * A file with a new text. The model sees neither the encoding, nor a byte order mark, nor line ends, so the file keeps
 * those that it had. Throws `UnkeptBytes` where it cannot.
 */
export function withText(old: Content | undefined, given: string): Content {
  const before = old && decodeText(old.bytes);
  if (old && given === (before ?? "")) return { bytes: old.bytes, hash: old.hash };
  if (!old || before === undefined) return contentOf(given);
  const text = withLineFeeds(before.startsWith("\uFEFF") ? given : given.replace(/^\uFEFF/, ""));
  const encoding = encodingOf(old.bytes, before);
  if (encoding.name === "UTF-16" && old.bytes.length % 2 !== 0) {
    throw new UnkeptBytes(`it is UTF-16 that ends in half a character; remove the last byte, ${ADVICE}`);
  }
  const bytes = new Uint8Array(Buffer.concat([encoding.mark, encoding.encode(rawText(before, text, encoding))]));
  if (encoding.name === "UTF-16" && decodeText(bytes) !== text.toWellFormed()) {
    throw new UnkeptBytes(`its new text could not be recognized as UTF-16; save it with a byte order mark, ${ADVICE}`);
  }
  return contentOf(bytes);
}

function rawText(before: string, text: string, encoding: Encoding): string {
  const ends = encoding.raw.match(/\r\n?|\n/g) ?? [];
  const [usual = "\n", other] = [...Map.groupBy(ends, (end) => end).values()]
    .sort((a, b) => b.length - a.length).map(([end]) => end);
  if (!other && encoding.name.startsWith("UTF") && encoding.raw.isWellFormed()) {
    return encoding.spell(text).replaceAll("\n", usual);
  }
  const raws = encoding.raw.split(/\r\n?|\n/);
  const old = before.split("\n").map((text, at) => ({ text, raw: raws[at], end: ends[at] ?? "" }));
  const lines = newLines(old, text.split("\n"), encoding);
  const refused = lines.findIndex(({ raw }) => !encoding.allows(raw));
  if (refused >= 0) throw refusal(encoding, refused, lines[refused].text);
  const endOf = (at: number): string => at >= lines.length - 1 ? "" : lines[at].end || usual;
  return lines.map(({ raw }, at) => {
    // A carriage return and the line feed of an empty line would read as one line end.
    const wouldJoin = raw === "" && at > 0 && endOf(at - 1) === "\r" && endOf(at) === "\n";
    return raw + (wouldJoin ? "\r\n" : endOf(at));
  }).join("");
}

/** Each line of the new text, with as much of its old bytes as it still has. */
function newLines(old: Line[], texts: string[], encoding: Encoding): Line[] {
  const keyOf = encoding.name === "unknown" ? outlineOf : (text: string): string => text;
  const spans: Span[] = align(old.map(({ text }) => keyOf(text)), texts.map(keyOf)) ??
    [{ same: false, old: [0, old.length], now: [0, texts.length] }];
  // A line that only moved is among those that the diff removes. Reversed, so that `pop` takes them in order.
  const removed = spans.flatMap((span) => span.same ? [] : old.slice(...span.old)).reverse();
  const movable = Map.groupBy(removed, ({ text }) => keyOf(text));
  const origins = spans.flatMap((span) =>
    span.same ? old.slice(...span.old) : texts.slice(...span.now).map((text) => movable.get(keyOf(text))?.pop())
  );
  const kept = new Set(origins);

  const rewrite = (from: Line[], places: number[]): Line[] => {
    if (places.length === 0) return [];
    const now = places.map((at) => texts[at]);
    const joined = (key: "text" | "raw"): string => from.map((line) => line[key]).join("\n");
    const raws = respell({ text: joined("text"), raw: joined("raw") }, now.join("\n"), encoding)?.split("\n");
    // Too much to compare at once, as when every line of a table changes.
    if (!raws && from.length > 1 && from.length === places.length) {
      return places.flatMap((at, offset) => rewrite([from[offset]], [at]));
    }
    if (!raws) throw refusal(encoding, places[0], "");
    return now.map((text, at) => ({ text, raw: raws[at], end: (from[at] ?? from.at(-1))?.end ?? "" }));
  };
  return spans.flatMap((span) => {
    const places = texts.slice(...span.now).map((_, offset) => span.now[0] + offset);
    const replaced = old.slice(...span.old).filter((line) => !kept.has(line));
    const written = rewrite(replaced, places.filter((at) => !origins[at])).reverse();
    return places.map((at) => {
      const origin = origins[at];
      if (!origin) return written.pop()!;
      return origin.text === texts[at] ? origin : rewrite([origin], [at])[0];
    });
  });
}

function refusal(encoding: Encoding, index: number, text: string): UnkeptBytes {
  const lacking = encoding.name === "Windows-1252" && [...text].find((it) => !encoding.allows(encoding.spell(it)));
  return new UnkeptBytes(
    lacking
      ? `it is in Windows-1252, which has no "${lacking}" for line ${index + 1}; use an escape, ${ADVICE}`
      : `its encoding cannot be told, and line ${index + 1} adds or alters text that is not ASCII; ` +
        `leave such text exactly as it is and add only ASCII, ${ADVICE}`,
  );
}

/** Like `withText`, for the result of a merge: undefined if there is none, or if the bytes cannot be kept. */
export function withMergedText(old: Content, text: string | undefined): Content | undefined {
  try {
    return text === undefined ? undefined : withText(old, text);
  } catch (error) {
    if (!(error instanceof UnkeptBytes)) throw error;
  }
}
