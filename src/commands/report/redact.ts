import { isRealKey, redactor } from "../../base/secrets/redaction.ts";

/**
 * The review without the keys and the project folder's path, which a prompt or a generated file may quote. This comes
 * before any text is clipped or escaped, after which it could no longer be found.
 */
export function redact<T>(review: T, { root, secrets }: { root: string; secrets: readonly string[] }): T {
  // A folder as short as /app is also a route or an import, and says nothing about a machine.
  const telling = root.split("/").length > 2;
  // In a quoted string, a backslash is doubled and a quote may have one before it.
  const inAnyQuotes = (name: string): string =>
    name.split(/\\+/).map((part) => part.split(/(?=["' ])/).map(RegExp.escape).join("\\\\*")).join("\\\\+");
  const spellings = root.split("/").map(inAnyQuotes).join("(?:/|\\\\+)");
  const folder = new RegExp(`${spellings}(?![\\w-])`, "g");
  const hide = redactor(secrets.filter(isRealKey));
  const clean = (text: string): string => telling ? hide(text).replace(folder, "[project folder]") : hide(text);
  return JSON.parse(JSON.stringify(review, (_, value) => typeof value === "string" ? clean(value) : value));
}
