import { linesOf, unifiedDiff } from "../../diff/diffs.ts";
import { type Content, textOf } from "../../store/content.ts";

/** How much of a file's hand edits the ledger keeps, to remind the model of them. */
const LENGTH = 4000;
const NO_DIFF = "(the file was edited)";

/** The ledger's note of a file's hand edits, with one more edit at its end. */
export function noteEdit(note: string | undefined, before: Content | undefined, after: Content): string {
  const diff = (before && unifiedDiff(textOf(before), textOf(after), 1)) || NO_DIFF;
  return (note ? `${note}\n${diff}` : diff).slice(-LENGTH);
}

/** Whether a new version of a file undoes a noted edit, or the note says too little to tell. */
export function mayUndo(note: string, old: Content, now: Content | undefined): boolean {
  const lines = linesOf(note);
  if (note.length >= LENGTH || lines.includes(NO_DIFF)) return true;
  const [before, after] = [old, now].map((file) => new Set(linesOf(textOf(file)).map((line) => line.trim())));
  return lines.some((line) => {
    const text = line.slice(1).trim();
    if (line[0] === "+") return before.has(text) && !after.has(text);
    return line[0] === "-" && !before.has(text) && after.has(text);
  });
}
