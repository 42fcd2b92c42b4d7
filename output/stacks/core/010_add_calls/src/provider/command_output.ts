// Model-written from stacks/core/010_add_calls.md; docs/bootstrap.md says how to change it.

import { VibecError } from "../base/errors.ts";

const ESC = "\x1b";
const COLOUR_OR_SWITCH = new RegExp(`${ESC}\\[(?:[\\d;]*m|\\?\\d+[hl])`, "g");
// `ollama run` ends a full line by moving back over the start of a word, which it then prints again.
const WRAP = new RegExp(`(?:${ESC}\\[(\\d+)D)?${ESC}\\[K\\r?\\n`);
const REASONING = /^\s*Thinking\.\.\.\r?\n(?:.*?(?<=\n)\.\.\.done thinking\.\s*|.*)/s;
// Where a word's start is over 70 columns wide, it is repeated with no sign at all. An emoji counts as its two columns.
const LONG_WORD = /(?<!\S)\S{71}/;
const DAMAGE = "--api-command lays its reply out for a terminal, which would damage the files";
const HINT = "Have it print plain text: for ollama run, add --nowordwrap. Nothing was stored.";

/**
 * The reply in what a tool printed for a terminal. It throws where that cannot be told. A `request` with escapes of its
 * own may get them back in a file, so only the wrapping is undone then.
 */
export function replyIn(printed: string, { command, request }: { command: string; request: string }): string {
  const keepsEscapes = request.includes(ESC);
  // Colours and switches change no text.
  const text = keepsEscapes ? printed : printed.replace(COLOUR_OR_SWITCH, "");
  const reply = undoWraps(text).replace(REASONING, "");
  const wraps = WRAP.test(text) || (/\bollama\b.*\brun\b/.test(command) && !command.includes("--nowordwrap"));
  if ((!keepsEscapes && reply.includes(ESC)) || (wraps && LONG_WORD.test(reply))) {
    throw new VibecError(DAMAGE, { hint: HINT });
  }
  return reply;
}

/** Whether all that was printed so far is reasoning. */
export function isThinking(printed: string): boolean {
  return printed.startsWith("Thinking...") && !printed.includes("\n...done thinking.");
}

function undoWraps(text: string): string {
  const parts = text.split(WRAP);
  const kept = [parts[0]];
  for (let i = 1; i < parts.length; i += 2) {
    const count = Math.min(Number(parts[i] ?? 0), 1000);
    const repeated = parts[i + 1].match(new RegExp(`^(?:\\P{M}\\p{M}*){${count}}`, "u"))?.[0];
    if (repeated === undefined || !kept.slice(-2).join("").endsWith(repeated)) {
      throw new VibecError(DAMAGE, { hint: HINT });
    }
    kept.push(parts[i + 1].slice(repeated.length));
  }
  return kept.join("");
}
