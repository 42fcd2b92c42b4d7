import { plainText } from "../base/terminal_text.ts";

/** The start and the end of a stream of any length, in fixed memory. */
export interface Excerpt {
  add(chunk: Uint8Array): void;
  /** What was kept, without colour codes, and a line that says how much was not. */
  text(): string;
}

const LINE_FEED = 10;

/** Keeps the first `headBytes` and the last `tailBytes`. */
export function createExcerpt(headBytes: number, tailBytes: number): Excerpt {
  const kept = new Uint8Array(headBytes + tailBytes);
  const tail = kept.subarray(headBytes);
  let total = 0;
  return {
    add(chunk) {
      const fitting = chunk.subarray(0, Math.max(0, kept.length - total));
      if (fitting.length > 0) kept.set(fitting, total);
      const latest = chunk.subarray(Math.max(fitting.length, chunk.length - tailBytes));
      tail.copyWithin(0, latest.length);
      tail.set(latest, tailBytes - latest.length);
      total += chunk.length;
    },
    text() {
      if (total <= kept.length) return readable(kept.subarray(0, total));
      // A cut at a line end splits no character and no colour code, but is not worth more than half of the text.
      const headEnd = kept.subarray(0, headBytes).lastIndexOf(LINE_FEED) + 1;
      const tailStart = tail.indexOf(LINE_FEED) + 1;
      const first = kept.subarray(0, headEnd > headBytes / 2 ? headEnd : headBytes);
      const last = tail.subarray(tailStart < tailBytes / 2 ? tailStart : 0);
      const gap = `[${total - first.length - last.length} bytes left out]\n`;
      return endLine(readable(first)) + gap + readable(last);
    },
  };
}

/** Text after which another line can start. */
export function endLine(text: string): string {
  return text === "" || text.endsWith("\n") ? text : `${text}\n`;
}

function readable(bytes: Uint8Array): string {
  return plainText(new TextDecoder().decode(bytes));
}
