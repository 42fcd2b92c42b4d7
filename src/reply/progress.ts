import { plainText } from "../base/terminal_text.ts";
import { REASONING_END, REASONING_START } from "./blocks.ts";
import { type Fence, readFence, rivals } from "./fences.ts";
import { declare, labelInInfo, LONGEST_LABEL, readLabel } from "./labels.ts";

/**
 * Follows a streamed reply. The function returned takes each piece and gives the path of the latest file begun, for a
 * progress line only: it keeps one line of text, so it can be wrong where `readReply` is right.
 */
export function trackFile(): (piece: string) => string | undefined {
  const declared = declare([]);
  let partial = "";
  let path: string | undefined;
  let above = "";
  let open: Fence | undefined;
  let depth = 0;
  let reasoning = false;

  function takeLine(line: string): void {
    const fence = readFence(line);
    if (open) {
      if (fence && rivals(fence, open)) depth += fence.info === "" ? -1 : 1;
      if (depth === 0) open = undefined;
    } else if (reasoning || REASONING_START.test(line)) reasoning = !REASONING_END.test(line);
    else if (fence) {
      path = (readLabel(above, declared) ?? labelInInfo(fence.info, declared))?.path ?? path;
      [open, depth, above] = [fence, 1, ""];
    } else if (line.trim() !== "") {
      const label = readLabel(above = line, declared);
      if (label?.form === "stated") path = label.path;
    }
  }

  return (piece) => {
    for (const [index, part] of piece.split("\n").entries()) {
      if (index > 0) {
        takeLine(partial);
        partial = "";
      }
      // Only the end of a long line of reasoning matters, and only the start of any other.
      partial = reasoning ? (partial + part).slice(-LONGEST_LABEL) : (partial + part).slice(0, LONGEST_LABEL + 1);
      if (!open && !reasoning && REASONING_START.test(partial)) reasoning = true;
    }
    return path && plainText(path);
  };
}
