import type { ModelMessage } from "../../contracts/model.ts";
import { FaultError } from "./fault.ts";

/** No server's context window is smaller, and a server that cuts a prompt keeps half a window or more. */
const SMALLEST_WINDOW_TOKENS = 2048;
/** How many tokens a server may keep beyond its window's half. */
const KEPT_TOKENS = 4;

/** Ollama drops what does not fit its context window, and only the count of tokens `read` gives that away. */
export function refuseCutPrompt(messages: readonly ModelMessage[], read = 0): void {
  // A smaller count is made up.
  if (read < SMALLEST_WINDOW_TOKENS / 2) return;
  // A long run of spaces or dashes takes few tokens, and would inflate the estimate.
  const characters = messages.reduce((sum, { content }) => sum + content.replace(/([ \t=*#_-])\1+/g, "$1").length, 0);
  const sent = Math.round(characters / 4);
  // The estimate is rough, so a smaller shortfall counts only if what was read is just a window or its half.
  const fitsWindow = read - 2 ** Math.floor(Math.log2(read)) <= KEPT_TOKENS;
  if (sent > SMALLEST_WINDOW_TOKENS && read < sent * (fitsWindow ? 0.75 : 0.5)) {
    throw new FaultError({ kind: "cut", read, sent });
  }
}
