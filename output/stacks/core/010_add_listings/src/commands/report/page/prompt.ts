// Model-written from stacks/core/010_add_listings.md; docs/bootstrap.md says how to change it.

import { LONGEST_LINE } from "./budget.ts";
import { type Html, joined, markup } from "./html.ts";
import { clipped } from "./listing.ts";

type Kind = "mono" | "heading" | "item" | "text";

// A line this long that prose follows was probably broken by an editor, and would be ragged in a narrower column.
const WRAPPED_FROM = 60;

/** A prompt with every character that was typed: its Markdown chooses only weight, typeface and where lines break. */
export function renderPrompt(lines: readonly string[]): Html {
  const paragraphs: { kind: Kind; kept: string[] }[] = [];
  let fenced = false;
  for (const line of lines) {
    const isFence = /^\s*(```|~~~)/.test(line);
    if (isFence) fenced = !fenced;
    let kind: Kind = "text";
    if (isFence || fenced || /^(\||#+ *(output|context):)/i.test(line)) kind = "mono";
    else if (/^#+ /.test(line)) kind = "heading";
    else if (/^\s*([-*+]|\d+[.)]) /.test(line)) kind = "item";
    const last = paragraphs.at(-1);
    const followsProse = last !== undefined && (last.kind === "text" || last.kind === "item");
    const wasWrapped = followsProse && last.kept[last.kept.length - 1].length >= WRAPPED_FROM;
    if (wasWrapped && kind === "text" && line.trim() !== "") last.kept.push(line.trimStart());
    else paragraphs.push({ kind, kept: [line] });
  }
  const rendered = paragraphs.map(({ kind, kept }) => {
    const parts = kept.map((line) => {
      if (kind === "mono" || line.length > LONGEST_LINE) return clipped(line);
      return line.split(/(`[^`]+`)/).map((piece, index) => index % 2 === 1 ? markup`<code>${piece}</code>` : piece);
    });
    return markup`<p class="${kind}">${joined(parts, " ")}</p>`;
  });
  return markup`<div class="prose">${rendered}</div>`;
}
