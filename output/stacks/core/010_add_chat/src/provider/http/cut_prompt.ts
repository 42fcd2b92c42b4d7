// Model-written from stacks/core/010_add_chat.md; docs/bootstrap.md says how to change it.

import type { ModelMessage } from "../../contracts/model.ts";
import { FaultError } from "./fault.ts";

// No server's context window is smaller than this, and one that cuts a prompt keeps half a window or more.
const SMALLEST_WINDOW = 2048;
// A run of one of these characters takes few tokens, so only its last counts.
const REPEATED = /([ \t=*#_-])(?=\1)/g;

/** Ollama drops what does not fit its context window, and only the count of tokens `read` gives that away. */
export function refuseCutPrompt(messages: readonly ModelMessage[], read?: number): void {
  if (read === undefined || read < SMALLEST_WINDOW / 2) return;
  const characters = messages.reduce((sum, { content }) => sum + content.replace(REPEATED, "").length, 0);
  const sent = Math.round(characters / 4);
  // The estimate is rough, so a smaller shortfall counts only if what was read is just a window or its half.
  const nearPowerOfTwo = read - 2 ** Math.floor(Math.log2(read)) <= 4;
  const leastShare = nearPowerOfTwo ? 0.75 : 0.5;
  if (sent > SMALLEST_WINDOW && read < sent * leastShare) throw new FaultError({ kind: "cut", read, sent });
}
