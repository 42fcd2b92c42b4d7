// Model-written from stacks/core/010_add_calls.md; docs/bootstrap.md says how to change it.

import { plainText } from "../base/terminal_text.ts";

const LINE_FEED = 10;

/** The start and the end of a stream of any length, in fixed memory. */
export interface Excerpt {
  add(chunk: Uint8Array): void;
  /** What was kept, without colour codes, and a line that says how much was not. */
  text(): string;
}

/** Keeps the first `headBytes` and the last `tailBytes`. */
export function createExcerpt(headBytes: number, tailBytes: number): Excerpt {
  const buffer = new Uint8Array(headBytes + tailBytes);
  const decode = (bytes: Uint8Array): string => plainText(new TextDecoder().decode(bytes));
  let total = 0;
  return {
    add(chunk: Uint8Array): void {
      const filled = Math.min(total, buffer.length);
      const fitting = chunk.subarray(0, buffer.length - filled);
      buffer.set(fitting, filled);
      const overflow = chunk.subarray(Math.max(fitting.length, chunk.length - tailBytes));
      buffer.copyWithin(headBytes, headBytes + overflow.length);
      buffer.set(overflow, buffer.length - overflow.length);
      total += chunk.length;
    },
    text(): string {
      if (total <= buffer.length) return decode(buffer.subarray(0, total));
      // A cut at a line end splits no character and no colour code, but is not worth more than half of the text.
      const headEnd = buffer.subarray(0, headBytes).lastIndexOf(LINE_FEED) + 1;
      const tailStart = buffer.subarray(headBytes).indexOf(LINE_FEED) + 1;
      const head = buffer.subarray(0, headEnd > headBytes / 2 ? headEnd : headBytes);
      const tail = buffer.subarray(tailStart < tailBytes / 2 ? headBytes + tailStart : headBytes);
      return `${endLine(decode(head))}[${total - head.length - tail.length} bytes left out]\n${decode(tail)}`;
    },
  };
}

/** Text after which another line can start. */
export function endLine(text: string): string {
  return text === "" || text.endsWith("\n") ? text : `${text}\n`;
}
