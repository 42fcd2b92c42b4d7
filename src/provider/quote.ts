import { redactor } from "../base/secrets/redaction.ts";
import { plainText } from "../base/terminal_text.ts";

const SECRET_NAME = /auth|key|token|secret|cookie|password|sig/i;
const MAX_READ = 64 * 1024;
const MAX_SHOWN = 400;

/** Turns text from a server into one short line that is safe to print and to store. */
export type Quote = (text: string) => string;

/** A `Quote` that hides the key, other secrets, and the headers and URL parameters that are named like credentials. */
export function createQuote(
  sent: { key?: string; headers: Record<string, string>; url: string; secrets?: readonly string[] },
): Quote {
  const named = [...Object.entries(sent.headers), ...new URL(sent.url).searchParams]
    .filter(([name]) => SECRET_NAME.test(name))
    .map(([, value]) => value.replace(/^\s*(Bearer|Basic|Token) /i, ""));
  const hide = redactor([sent.key ?? "", ...named, ...sent.secrets ?? []].map((secret) => secret.trim()), "[hidden]");

  return (text) => {
    // The order matters: removing escapes can join the halves of a secret, and shortening can cut one in two.
    const line = hide(plainText(text.slice(0, MAX_READ))).replace(/\s+/g, " ").trim();
    return line.length > MAX_SHOWN ? `${line.slice(0, MAX_SHOWN)}…` : line;
  };
}
