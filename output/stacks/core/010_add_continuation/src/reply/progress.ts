// Model-written from stacks/core/010_add_continuation.md; docs/bootstrap.md says how to change it.

import { plainText } from "../base/terminal_text.ts";
import { REASONING_END, REASONING_START } from "./blocks.ts";
import { type Fence, readFence, rivals } from "./fences.ts";
import { declare, type Label, labelInInfo, LONGEST_LABEL, readLabel } from "./labels.ts";

/** Follows a streamed reply, for a progress line only: each piece gives the path of the latest file begun. */
export function trackFile(): (piece: string) => string | undefined {
  const declared = declare([]);
  let line = "";
  let reasoning = false;
  let depth = 0;
  let opener: Fence | undefined;
  let label: Label | undefined;
  let path: string | undefined;

  function endLine(): void {
    const fence = readFence(line.trimEnd());
    if (reasoning) {
      reasoning = !REASONING_END.test(line);
    } else if (opener) {
      if (fence && rivals(fence, opener)) depth += fence.info ? 1 : -1;
      if (depth === 0) opener = undefined;
    } else if (fence) {
      path = (label ?? labelInInfo(fence.info, declared))?.path ?? path;
      opener = fence;
      depth = 1;
      label = undefined;
    } else if (line.trim()) {
      label = readLabel(line, declared);
      if (label?.form === "stated") path = label.path;
    }
    line = "";
  }

  return (piece) => {
    for (const [index, part] of piece.split("\n").entries()) {
      if (index > 0) endLine();
      line += part;
      if (!opener && REASONING_START.test(line)) reasoning = true;
    }
    // One character more than the longest label keeps a line that is too long from passing for one.
    line = reasoning ? line.slice(-LONGEST_LABEL) : line.slice(0, LONGEST_LABEL + 1);
    return path === undefined ? undefined : plainText(path);
  };
}
