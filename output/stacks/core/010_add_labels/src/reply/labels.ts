// Model-written from stacks/core/010_add_labels.md; docs/bootstrap.md says how to change it.

import { normalizePath } from "../base/paths.ts";

/** A file's name as a reply gives it. */
export interface Label {
  /** Normalized, but not necessarily declared or safe. */
  path: string;
  /** `stated`: a `File:` line. `bare`: the name by itself. `mentioned`: a declared name within a sentence. */
  form: "stated" | "bare" | "mentioned";
  /** What follows the name, such as "(updated)". */
  note: string;
}

/** The files and folders that a stage may write. */
export interface Declared {
  files: ReadonlySet<string>;
  folders: readonly string[];
}

/** A longer line holds no label. This exceeds any decorated path, and bounds what the patterns can cost. */
export const LONGEST_LABEL = 1200;

const LINE_START = /^(?:[\s#>+•-]|\p{Extended_Pictographic}|\uFE0F|\*\s|\d{1,3}[.)]\s)+/u;
const KEYWORD =
  /^([*_[`]{0,3})(?:(?:new|updated|modified|corrected|final|output) )?(?:file(?: ?name| ?path)?|path)(?: \d{1,3})?[*_]{0,2} ?[:：](?:[*_]{1,2}(?=\s))?\s*/i;
const WRAPPED = /^(?:\*\*`|\*\*|[`*"'<[])(.+?)(?:`\*\*|\*\*|[`*"'>]|\](?:\([^\s()]*\))?)(?=$|[\s:,.*])/;
const NOTE_START = /\s(?=[([（]|[*_]{1,2}\(|[-–—]{1,2}\s|(?:(?:is|remains|stays)\s+)?unchanged\b)|:(?=\s)/gi;
const UNCHANGED =
  /^(?:(?:file )?(?:(?:is|remains|stays) )?(?:unchanged|unmodified|not modified|same as before)|no changes?(?: are)?(?: needed| required)?)$/;

/** Sorts a stage's normalized outputs into files and folders, which end in `/`. */
export function declare(outputs: readonly string[]): Declared {
  const files = new Set(outputs.filter((output) => !output.endsWith("/")));
  return { files, folders: outputs.filter((output) => output.endsWith("/")) };
}

/** Whether the path is a declared file, or a file within a declared folder. */
export function allows(declared: Declared, path: string): boolean {
  if (declared.files.has(path)) return true;
  return !path.endsWith("/") && declared.folders.some((folder) => path.startsWith(folder));
}

/** Whether a note says that the file is unchanged, and nothing else. */
export function saysUnchanged(note: string): boolean {
  return note.length < 80 && UNCHANGED.test(note.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim());
}

function isCredible(path: string, declared: Declared): boolean {
  if (declared.files.has(path)) return true;
  return !/[\s`*"=:{}]/.test(path) && (allows(declared, path) || /[\w\])-]\.[a-z][a-z\d]{0,7}$/.test(path));
}

function splitPlain(text: string, declared: Declared): Omit<Label, "form"> {
  const clean = (part: string): string => {
    if (declared.files.has(normalizePath(part))) return normalizePath(part);
    return normalizePath(part.trim().replace(/[:：.,]$/, "").replaceAll("\\_\\_", "__"));
  };
  const whole = clean(text);
  if (declared.files.has(whole)) return { path: whole, note: "" };
  // Trying every place would cost the square of the line's length.
  for (const { index } of [...text.matchAll(NOTE_START)].slice(0, 4)) {
    const path = clean(text.slice(0, index));
    const note = text.slice(index).trim();
    if (declared.files.has(path) || /\.[\p{L}\p{N}]{1,12}$/u.test(path)) return { path, note };
    if (saysUnchanged(note) || /^\((?:new|updated|modified)(?: file)?\):?$/i.test(note)) return { path, note };
  }
  return { path: whole, note: "" };
}

function splitDecorated(text: string, declared: Declared): Omit<Label, "form"> {
  if (declared.files.has(normalizePath(text))) return { path: normalizePath(text), note: "" };
  const wrapped = WRAPPED.exec(text);
  const after = text.slice(wrapped?.[0].length ?? 0);
  // In `[id].tsx` the brackets belong to the name.
  if (!wrapped || /^\.\w/.test(after)) return splitPlain(text, declared);
  const { path, note } = splitPlain(wrapped[1], declared);
  return { path, note: (note + after).trim() };
}

/** Reads a line that names a file, with a keyword such as `File:` or by a credible name alone. */
export function readLabel(line: string, declared: Declared): Label | undefined {
  if (line.length > LONGEST_LABEL) return undefined;
  const text = line.trimEnd().replace(LINE_START, "");
  const [keyword, signs] = KEYWORD.exec(text) ?? ["", ""];
  let rest = text.slice(keyword.length);
  if (signs && !keyword.includes(signs, signs.length)) {
    const closer = signs === "[" ? "]" : signs;
    const at = rest.lastIndexOf(closer);
    if (at >= 0) rest = rest.slice(0, at) + rest.slice(at + closer.length);
  }
  const { path, note } = splitDecorated(rest.trim(), declared);
  if (keyword) return path ? { path, form: "stated", note } : undefined;
  return isCredible(path, declared) ? { path, form: "bare", note } : undefined;
}

/** Reads a name in what follows a fence: `js game.js`, `js:game.js` or `js title="game.js"`. */
export function labelInInfo(info: string, declared: Declared): Label | undefined {
  if (info.length > LONGEST_LABEL) return undefined;
  const quoted = /["']([^"']+)["']/.exec(info)?.[1] ?? "";
  const candidates = [info, quoted, info.replace(/^\s*\S+/, ""), ...info.split(/[\s:={}]+/)];
  const path = candidates.map((text) => normalizePath(text)).find((name) => isCredible(name, declared));
  return path ? { path, form: "bare", note: "" } : undefined;
}

/** Reads a label from a line without its comment signs, if it has any. */
export function labelInComment(line: string, declared: Declared): Label | undefined {
  if (line.length > LONGEST_LABEL) return undefined;
  return readLabel(line.trim().replace(/^(?:\/\/|\/\*|<!--|--|[;%])/, "").replace(/(?:\*\/|-->)$/, ""), declared);
}

/** Finds the path that a sentence mentions, if it names exactly one that is credible and allowed. */
export function labelInSentence(line: string, declared: Declared): Label | undefined {
  if (line.length > LONGEST_LABEL) return undefined;
  const words = line.split(/[\s`*"',:：!?]+/).map((word) => normalizePath(word.replace(/^\(|(?:\)\.|[).])$/g, "")));
  const paths = words.filter((word) => isCredible(word, declared) && allows(declared, word));
  return new Set(paths).size === 1 ? { path: paths[0], form: "mentioned", note: "" } : undefined;
}
