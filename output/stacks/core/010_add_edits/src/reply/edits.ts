// Model-written from stacks/core/010_add_edits.md; docs/bootstrap.md says how to change it.

/** The lines between a SEARCH marker and its REPLACE marker, the divider among them. */
export type Edit = string[];

/** The most edits that callers allow. Each is a pass over the file, so more could take quadratic time. */
export const MOST_EDITS = 500;

const MOST_PLACES = 64;

type FileLines = { lines: string[]; trimmed: string[] };
type Place = { at: number; add: string; remove: string };

/** Tells which marker of an edit a line is, if any. */
export function editMarker(line: string): "search" | "divider" | "replace" | undefined {
  const text = line.trim();
  if (/^<{5,9} ?search$/i.test(text)) return "search";
  if (/^={5,9}$/.test(text)) return "divider";
  return /^>{5,9} ?replace$/i.test(text) ? "replace" : undefined;
}

/** Splits a block into its edits and the lines around them. It is broken if its markers do not pair up. */
export function readEdits(lines: readonly string[]): { edits: Edit[]; around: string[]; broken: boolean } {
  const edits: Edit[] = [];
  const around: string[] = [];
  let open: Edit | undefined;
  let broken = false;
  for (const line of lines) {
    const marker = editMarker(line);
    if (marker === "search") {
      if (open) broken = true;
      open = [];
      edits.push(open);
    } else if (marker === "replace") {
      if (!open) broken = true;
      open = undefined;
    } else if (open) open.push(line);
    else if (line.trim()) around.push(line);
  }
  return { edits, around, broken: broken || open !== undefined };
}

/** Applies the edits in order, all or none. Gives the new text, or why the first edit that does not fit fails. */
export function applyEdits(base: string, edits: readonly Edit[]): { text: string } | { misfit: string } {
  const mark = base.startsWith("\uFEFF") ? "\uFEFF" : "";
  const body = base.slice(mark.length);
  const usualEnd = /\r?\n/.exec(body)?.[0] ?? "\n";
  const lines = body ? body.split(/(?<=\n)/) : [];
  const unended = body !== "" && !body.endsWith("\n");
  // A final carriage return must not become part of the added line end, or it would be lost with it.
  if (unended) lines[lines.length - 1] += body.endsWith("\r") ? "\r\n" : usualEnd;
  let file: FileLines = { lines, trimmed: lines.map((line) => line.trimEnd()) };
  for (const [index, edit] of edits.entries()) {
    const result = fitEdit(file, edit, usualEnd);
    if (typeof result === "string") return { misfit: `edit ${index + 1} ${result}` };
    file = result;
  }
  const text = file.lines.join("");
  return { text: mark + (unended ? text.replace(/\r?\n$/, "") : text) };
}

function fitEdit({ lines, trimmed }: FileLines, edit: Edit, usualEnd: string): FileLines | string {
  const divider = edit.findIndex((line) => editMarker(line) === "divider");
  if (divider < 0) return "has no ======= line";
  const below = edit.slice(divider + 1);
  if (below.some((line) => editMarker(line) === "divider")) {
    return "has more than one ======= line that could divide it";
  }

  const search = edit.slice(0, divider).map((line) => line.trimEnd());
  const first = search.findIndex((line) => line !== "");
  if (first < 0 && trimmed.some((line) => line !== "")) return "has nothing to search for";
  const places = first < 0 ? [{ at: 0, add: "", remove: "" }] : findPlaces(trimmed, search, first);
  if (places.length !== 1) {
    const start = `(starting ${JSON.stringify(search[first].trim().slice(0, 60))})`;
    if (places.length > 1) return `matches more than one place ${start}`;
    return `searches for lines that are not in the file ${start}`;
  }

  const { at, add, remove } = places[0];
  if (below.some((line) => line.trim() && !line.startsWith(remove))) return "is indented unevenly";
  const end = lines[at]?.match(/\r?\n$/)?.[0] ?? usualEnd;
  const added = below.map((line) => (line.trim() ? add + line.slice(remove.length) : line) + end);
  const past = at + search.length;
  return {
    lines: lines.slice(0, at).concat(added, lines.slice(past)),
    trimmed: trimmed.slice(0, at).concat(added.map((line) => line.trimEnd()), trimmed.slice(past)),
  };
}

function findPlaces(trimmed: string[], search: string[], first: number): Place[] {
  const exact = findLines(trimmed, search);
  if (exact.length > 0) return exact.map((at) => ({ at, add: "", remove: "" }));
  const loose = findLines(trimmed.map((line) => line.trimStart()), search.map((line) => line.trimStart()));
  if (loose.length > MOST_PLACES) return loose.map((at) => ({ at, add: "", remove: "" }));
  return loose.flatMap((at) => {
    const shift = trimmed[at + first].length - search[first].length;
    const add = shift > 0 ? trimmed[at + first].slice(0, shift) : "";
    const remove = shift < 0 ? search[first].slice(0, -shift) : "";
    const even = search.every((line, index) => line === "" || add + line === remove + trimmed[at + index]);
    return even ? [{ at, add, remove }] : [];
  });
}

// Comparing line against line would be too slow in a long file whose lines are all alike.
function findLines(lines: string[], search: string[]): number[] {
  const text = `\n${lines.join("\n")}\n`;
  const wanted = `\n${search.join("\n")}\n`;
  const found: number[] = [];
  let line = 0;
  let offset = 0;
  while (found.length <= MOST_PLACES) {
    const hit = text.indexOf(wanted, found.length > 0 ? offset + 1 : 0);
    if (hit < 0) break;
    while (offset < hit) offset += lines[line++].length + 1;
    found.push(line);
  }
  return found;
}
