import { type Html, joined, markup, type Part } from "./html.ts";
import { clipped } from "./listing.ts";

/** A line this long that prose follows was probably broken by an editor, and would be ragged in a narrower column. */
const WRAPPED = 60;

interface Block {
  kind: "mono" | "heading" | "item" | "text";
  lines: string[];
}

/** A prompt with every character that was typed. Its Markdown chooses only weight, typeface and where lines break. */
export function renderPrompt(lines: readonly string[]): Html {
  const blocks: Block[] = [];
  let fenced = false;
  for (const line of lines) {
    const fence = /^\s*(```|~~~)/.test(line);
    if (fence) fenced = !fenced;
    const kind = fence || fenced ? "mono" : kindOf(line);
    const last = blocks.at(-1);
    const flows = (last?.kind === "text" || last?.kind === "item") && last.lines.at(-1)!.length >= WRAPPED;
    if (flows && kind === "text" && line.trim() !== "") last.lines.push(line.trimStart());
    else blocks.push({ kind, lines: [line] });
  }
  const paragraphs = blocks.map(({ kind, lines }) =>
    markup`<p class="${kind}">${joined(lines.map(kind === "mono" ? clipped : withCode), " ")}</p>`
  );
  return markup`<div class="prose">${paragraphs}</div>`;
}

function kindOf(line: string): Block["kind"] {
  if (/^(#+ *(Output|Context):|\|)/i.test(line)) return "mono";
  return /^#+ /.test(line) ? "heading" : /^\s*([-*+]|\d+[.)]) /.test(line) ? "item" : "text";
}

function withCode(line: string): Part {
  const whole = clipped(line);
  if (whole !== line) return whole;
  return line.split(/(`[^`]+`)/).map((piece, i) => i % 2 === 1 ? markup`<code>${piece}</code>` : piece);
}
