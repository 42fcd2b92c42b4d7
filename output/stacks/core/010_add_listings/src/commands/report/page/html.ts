// Model-written from stacks/core/010_add_listings.md; docs/bootstrap.md says how to change it.

import { visible } from "../visible.ts";

/** Markup that is safe to put in the page. */
export class Html {
  constructor(readonly text: string) {}
}

/** What a template takes. False and undefined are nothing, and a list is its items in a row. */
export type Part = Html | string | number | false | undefined | readonly Part[];

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };

/** A template tag that escapes all that is put into it. It is not named `html`, which `deno fmt` would reflow. */
export function markup(strings: TemplateStringsArray, ...parts: Part[]): Html {
  return new Html(strings.map((text, index) => text.replace(/\n */g, "") + render(parts[index])).join(""));
}

/** The truthy parts, with the separator between them. */
export function joined(parts: readonly Part[], separator: Part): Part[] {
  return parts.filter(Boolean).flatMap((part, index) => index === 0 ? [part] : [separator, part]);
}

function render(part: Part): string {
  if (part instanceof Html) return part.text;
  if (part === false || part === undefined) return "";
  if (typeof part === "object") return part.map(render).join("");
  return visible(String(part)).replace(/[&<>"]/g, (character) => ENTITIES[character]);
}
