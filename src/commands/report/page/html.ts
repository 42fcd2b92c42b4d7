import { visible } from "../visible.ts";

/** Markup that is safe to put in the page. */
export class Html {
  constructor(readonly text: string) {}
}

/** What a template takes. Any string is text, and anything false is nothing. */
export type Part = Html | string | number | false | undefined | readonly Part[];

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/**
 * A template that escapes all that is put into it, so that no prompt, path or code can become markup. A line break in
 * the template itself is dropped with the indentation after it. It is not named `html`, which `deno fmt` would reflow.
 */
export function markup(strings: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(strings.map((string, i) => string.replace(/\n */g, "") + render(parts[i])).join(""));
}

function render(part: Part): string {
  if (part === false || part === undefined) return "";
  if (part instanceof Html) return part.text;
  if (Array.isArray(part)) return part.map(render).join("");
  return visible(String(part)).replace(/[&<>"]/g, (character) => ENTITIES[character]);
}

/** The parts that are not false, with a separator between them. */
export function joined(parts: readonly Part[], separator: Part): Part[] {
  return parts.filter(Boolean).map((part, i) => i > 0 ? [separator, part] : part);
}
