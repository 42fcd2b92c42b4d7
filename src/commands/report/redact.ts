import { withoutSecrets } from "../../base/redaction.ts";
import type { Review } from "./review.ts";

/**
 * The review without the keys and the project folder's path, which a prompt or a generated file may quote. This comes
 * before any text is clipped or escaped, after which it could no longer be found.
 */
export function redact(review: Review, { root, secrets }: { root: string; secrets: readonly string[] }): Review {
  // A folder as short as /app is also a route or an import, and says nothing about a machine.
  const telling = root.split("/").length > 2;
  const spellings = root.split("/").map((name) => RegExp.escape(name)).join("(?:/|\\\\+)");
  const folder = new RegExp(`${spellings}(?![\\w-])`, "g");
  const withheld = { names: [], values: secrets };
  const clean = (value: unknown): unknown => {
    if (typeof value === "string") {
      const text = withoutSecrets(value, withheld);
      return telling ? text.replace(folder, "[project folder]") : text;
    }
    if (Array.isArray(value)) return value.map(clean);
    if (typeof value !== "object" || value === null) return value;
    const copy: Record<string, unknown> = { ...value };
    for (const key in copy) copy[key] = clean(copy[key]);
    return copy;
  };
  return clean(review) as Review;
}
