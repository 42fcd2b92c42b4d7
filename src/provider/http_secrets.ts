import { plainText } from "../base/terminal_text.ts";

const SECRET_NAME = /auth|key|token|secret|cookie|password|sig/i;
const MAX_READ = 64 * 1024;
const MAX_SHOWN = 400;
/** A shorter secret, such as the "x" given to a server that wants any key, also occurs inside ordinary words. */
const DISTINCTIVE_LENGTH = 8;

/** Turns text from a server into one short line that is safe to print and to store. */
export type Quote = (text: string) => string;

/** A `Quote` that hides the key, and the values of those headers and URL parameters that are named like credentials. */
export function createQuote(sent: { key?: string; headers: Record<string, string>; url: string }): Quote {
  const named = [...Object.entries(sent.headers), ...new URL(sent.url).searchParams]
    .filter(([name]) => SECRET_NAME.test(name))
    .map(([, value]) => value.replace(/^\s*(Bearer|Basic|Token) /i, ""));
  const patterns = [sent.key ?? "", ...named]
    .map((secret) => secret.trim())
    .filter(Boolean)
    .flatMap((secret) => [secret, encodeURIComponent(secret), JSON.stringify(secret).slice(1, -1)])
    .sort((a, b) => b.length - a.length)
    .map((form) => form.length < DISTINCTIVE_LENGTH ? `(?<!\\w)${RegExp.escape(form)}(?!\\w)` : RegExp.escape(form));
  const secrets = patterns.length > 0 ? new RegExp(patterns.join("|"), "g") : undefined;

  return (text) => {
    // The order matters: removing escapes can join the halves of a secret, and shortening can cut one in two.
    const plain = plainText(text.slice(0, MAX_READ));
    const line = (secrets ? plain.replace(secrets, "[hidden]") : plain).replace(/\s+/g, " ").trim();
    return line.length > MAX_SHOWN ? `${line.slice(0, MAX_SHOWN)}…` : line;
  };
}
