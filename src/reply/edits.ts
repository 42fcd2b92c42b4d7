/** The lines between a SEARCH marker and its REPLACE marker, the divider among them. */
export type Edit = string[];

/** Each edit is a pass over the file, so without a limit a reply could take quadratic time. */
export const MOST_EDITS = 500;
const MOST_PLACES = 64;

/** A file under edit. The arrays run in parallel; `texts` has no line ends or trailing space. */
interface Draft {
  raw: string[];
  texts: string[];
}

/** Where an edit goes, and the indent that its lines lack or have in excess. */
interface Place {
  at: number;
  add: string;
  remove: string;
}

/** Which of an edit's three marker lines this is, if any. */
export function editMarker(line: string): "search" | "divider" | "replace" | undefined {
  if (/^\s*<{5,9} ?SEARCH\s*$/i.test(line)) return "search";
  if (/^\s*={5,9}\s*$/.test(line)) return "divider";
  if (/^\s*>{5,9} ?REPLACE\s*$/i.test(line)) return "replace";
}

/** Splits a block into its edits and the non-blank lines around them. `broken` means that markers do not pair up. */
export function readEdits(lines: readonly string[]): { edits: Edit[]; around: string[]; broken: boolean } {
  const edits: Edit[] = [];
  const around: string[] = [];
  let open: Edit | undefined;
  let broken = false;
  for (const line of lines) {
    const marker = editMarker(line);
    if (marker === "search") {
      broken ||= open !== undefined;
      edits.push(open = []);
    } else if (marker === "replace") {
      broken ||= open === undefined;
      open = undefined;
    } else if (open) open.push(line);
    else if (line.trim() !== "") around.push(line);
  }
  return { edits, around, broken: broken || open !== undefined };
}

/** Applies edits in order, all or none. Lines that no edit touches stay byte for byte. */
export function applyEdits(base: string, edits: readonly Edit[]): { text: string } | { misfit: string } {
  const bom = base.startsWith("\uFEFF") ? "\uFEFF" : "";
  const usualEnd = /\r?\n/.exec(base)?.[0] ?? "\n";
  const unended = base !== bom && !base.endsWith("\n");
  const raw = (base.slice(bom.length) + (unended ? usualEnd : "")).match(/[^\n]*\n/g) ?? [];
  let draft: Draft = { raw, texts: raw.map((line) => line.trimEnd()) };

  for (const [index, edit] of edits.entries()) {
    const fit = fitEdit(draft, edit);
    if (typeof fit === "string") return { misfit: `edit ${index + 1} ${fit}` };
    const { at, length, lines } = fit;
    const end = /\r?\n$/.exec(draft.raw[at] ?? "")?.[0] ?? usualEnd;
    const splice = (old: string[], added: string[]): string[] => old.slice(0, at).concat(added, old.slice(at + length));
    draft = {
      raw: splice(draft.raw, lines.map((line) => line + end)),
      texts: splice(draft.texts, lines.map((line) => line.trimEnd())),
    };
  }
  const text = bom + draft.raw.join("");
  return { text: unended ? text.replace(/\r?\n$/, "") : text };
}

/** A heading's underline looks like the divider. An edit that has both does not fit, so the whole file is asked for. */
function fitEdit(draft: Draft, edit: Edit): { at: number; length: number; lines: string[] } | string {
  const [divider, second] = edit.flatMap((line, at) => editMarker(line) === "divider" ? [at] : []);
  if (divider === undefined) return "has no ======= line";
  if (second !== undefined) return "has more than one ======= line that could divide it";
  const search = edit.slice(0, divider);
  const [place, another] = findPlaces(draft.texts, search);
  const first = search.find((line) => line.trim() !== "");
  if (!place && first === undefined) return "has nothing to search for";
  const quoted = JSON.stringify(first?.trim().slice(0, 60) ?? "");
  if (!place) return `searches for lines that are not in the file (starting ${quoted})`;
  if (another) return `matches more than one place (starting ${quoted})`;
  const lines = edit.slice(divider + 1);
  if (lines.some((line) => line.trim() !== "" && !line.startsWith(place.remove))) return "is indented unevenly";
  return {
    at: place.at,
    length: divider,
    lines: lines.map((line) => line.trim() === "" ? line : place.add + line.slice(place.remove.length)),
  };
}

/** Where the lines stand as written or, failing that, under another indent. */
function findPlaces(texts: readonly string[], lines: readonly string[]): Place[] {
  const search = lines.map((line) => line.trimEnd());
  const lead = search.findIndex((line) => line !== "");
  const unshifted = (at: number): Place => ({ at, add: "", remove: "" });
  if (lead < 0) return texts.every((text) => text === "") ? [unshifted(0)] : [];
  const exact = occurrences(texts, search);
  if (exact.length > 0) return exact.map(unshifted);

  const loose = occurrences(texts.map((text) => text.trimStart()), search.map((line) => line.trimStart()));
  if (loose.length > MOST_PLACES) return loose.map(unshifted);
  return loose.flatMap((at) => {
    const [found, given] = [texts[at + lead], search[lead]];
    const add = found.slice(0, Math.max(0, found.length - given.length));
    const remove = given.slice(0, Math.max(0, given.length - found.length));
    const uniform = search.every((line, offset) => line === "" || add + line === remove + texts[at + offset]);
    return uniform ? [{ at, add, remove }] : [];
  });
}

function occurrences(texts: readonly string[], search: readonly string[]): number[] {
  const [text, wanted] = [texts, search].map((lines) => `\n${lines.join("\n")}\n`);
  const starts: number[] = [];
  for (let at = text.indexOf(wanted); at >= 0 && starts.length <= MOST_PLACES; at = text.indexOf(wanted, at + 1)) {
    starts.push(text.slice(0, at).split("\n").length - 1);
  }
  return starts;
}
