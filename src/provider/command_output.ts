import { VibecError } from "../base/errors.ts";

const ESC = "\x1b";
/** `ollama run` ends a full line by moving back over the start of a word, which it then prints again. */
const WRAP = new RegExp(`(?:${ESC}\\[(\\d+)D)?${ESC}\\[K\\r?\\n`);
/** Where that start is over 70 columns wide, it is repeated with no sign at all. */
const LONG_WORD = /\S{71}/;
/** Colours, and hiding or showing the cursor, which change no text. */
const HARMLESS = new RegExp(`${ESC}\\[(?:[\\d;]*m|\\?\\d+[hl])`, "g");
const THINKING = /^\s*Thinking\.\.\.\r?\n[^]*?(?:(?<=\n)\.\.\.done thinking\.\s*|$)/;

/**
 * The reply in what a tool printed for a terminal. It throws where that cannot be told. A `request` with escapes of its
 * own may get them back in a file, so only the wrapping is undone then.
 */
export function replyIn(printed: string, { command, request }: { command: string; request: string }): string {
  const isOllama = /\bollama\b.*\brun\b/.test(command);
  const wraps = WRAP.test(printed) || (isOllama && !command.includes("--nowordwrap"));
  const isLiteral = request.includes(ESC);
  const text = unwrap(isLiteral ? printed : printed.replace(HARMLESS, ""))?.replace(THINKING, "");
  if (text !== undefined && (isLiteral || !text.includes(ESC)) && !(wraps && LONG_WORD.test(text))) {
    return text;
  }
  throw new VibecError("--api-command lays its reply out for a terminal, which would damage the files", {
    hint: "Have it print plain text: for ollama run, add --nowordwrap. Nothing was stored.",
  });
}

/** Whether all that was printed so far is reasoning. */
export function isThinking(printed: string): boolean {
  return printed.startsWith("Thinking...") && !printed.includes("\n...done thinking.");
}

/** Undefined if a word does not start again after its wrap. */
function unwrap(printed: string): string | undefined {
  const [first, ...rest] = printed.split(WRAP);
  const pieces = [first];
  for (let at = 0; at < rest.length; at += 2) {
    const start = new RegExp(`(?:\\P{M}\\p{M}*){${Math.min(Number(rest[at] ?? 0), 1000)}}`, "uy").exec(rest[at + 1])
      ?.[0];
    if (start === undefined || !pieces.slice(-2).join("").endsWith(start)) return undefined;
    pieces.push(rest[at + 1].slice(start.length));
  }
  return pieces.join("");
}
