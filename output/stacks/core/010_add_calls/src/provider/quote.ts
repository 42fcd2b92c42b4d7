// Model-written from stacks/core/010_add_calls.md; docs/bootstrap.md says how to change it.

import { redactor } from "../base/secrets/redaction.ts";
import { plainText } from "../base/terminal_text.ts";

/** Turns text from a server into one short line that is safe to print and to store. */
export type Quote = (text: string) => string;

/** A `Quote` that hides the key, other secrets, and the headers and URL parameters that are named like credentials. */
export function createQuote(
  sent: { key?: string; headers: Record<string, string>; url: string; secrets?: readonly string[] },
): Quote {
  const credentials = [...Object.entries(sent.headers), ...new URL(sent.url).searchParams]
    .filter(([name]) => /auth|key|token|secret|cookie|password|sig/i.test(name))
    .map(([, value]) => value.replace(/^\s*(?:bearer|basic|token) /i, ""));
  const secrets = [sent.key ?? "", ...(sent.secrets ?? []), ...credentials].map((secret) => secret.trim());
  const hide = redactor(secrets, "[hidden]");
  return (text) => {
    // The order matters: removing escapes can join the halves of a secret, and shortening can cut one in two.
    const line = hide(plainText(text.slice(0, 65_536))).replace(/\s+/g, " ").trim();
    return line.length > 400 ? `${line.slice(0, 400)}…` : line;
  };
}
