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

/** A stage's declared outputs, arranged for look-up. */
export interface Declared {
  files: ReadonlySet<string>;
  folders: readonly string[];
}

/** Longer than any path with its decoration. Bounding the line bounds what the patterns below can cost. */
export const LONGEST_LABEL = 1200;

const LEAD = /^(?:[\s#>+•\p{Extended_Pictographic}\uFE0F-]|\*\s|\d{1,3}[.)]\s)*/u;
const KEYWORD =
  /^[*_`[]{0,3}(?:(?:new|updated|modified|corrected|final|output) )?(?:file(?: ?name| ?path)?|path)(?: \d{1,3})?[*_]{0,2} ?[:：](?:[*_]{1,2}(?=\s))?\s*/i;
const QUOTED = /^(\*\*`|\*\*|`|\*|"|'|<|\[)(.+?)(`\*\*|\*\*|`|\*|"|'|>|\](?:\([^()\s]*\))?)(?=$|[\s:,.*])/;
const NOTE_START = /\s[([（]|\s[-–—]{1,2}\s|:\s|\s[*_]{1,2}\(|\s(?=(?:is |remains |stays )?unchanged\b)/gi;
const EXTENSION = /\.[\p{L}\d]{1,12}$/u;
const UNCHANGED =
  /^(?:(?:file )?(?:is |remains |stays )?(?:unchanged|unmodified|not modified|same as before)|no changes?(?: are)?(?: needed| required)?)$/;

/** Sorts declared outputs into files and folders. */
export function declare(outputs: readonly string[]): Declared {
  return {
    files: new Set(outputs.filter((output) => !output.endsWith("/"))),
    folders: outputs.filter((output) => output.endsWith("/")),
  };
}

/** Whether the stage may write `path`. */
export function allows(declared: Declared, path: string): boolean {
  return declared.files.has(path) || !path.endsWith("/") && declared.folders.some((folder) => path.startsWith(folder));
}

/** Whether a note says that a file is unchanged, and nothing else: "unchanged but for the title" does not. */
export function saysUnchanged(note: string): boolean {
  return note.length < 80 && UNCHANGED.test(note.toLowerCase().replace(/[^\p{L}\d]+/gu, " ").trim());
}

/** Reads a `File: path` line, or a line that holds only a file's name, through any Markdown decoration. */
export function readLabel(line: string, declared: Declared): Label | undefined {
  if (line.length > LONGEST_LABEL) return;
  const text = line.replace(LEAD, "").trimEnd();
  const keyword = KEYWORD.exec(text)?.[0];
  if (keyword) {
    let value = text.slice(keyword.length);
    const opening = /^[*_`[]*/.exec(keyword)![0];
    const closing = opening === "[" ? "]" : opening;
    const end = closing && !keyword.includes(closing, opening.length) ? value.lastIndexOf(closing) : -1;
    if (end >= 0) value = value.slice(0, end) + value.slice(end + closing.length);
    const name = splitName(value, declared);
    return name.path ? { ...name, form: "stated" } : undefined;
  }
  const name = splitName(text, declared);
  if (isCredible(name.path, declared)) return { ...name, form: "bare" };
}

/** Reads a name from what follows a fence: `js game.js`, `js:game.js`, `js title="game.js"`. */
export function labelInInfo(info: string, declared: Declared): Label | undefined {
  if (info.length > LONGEST_LABEL) return;
  const quoted = /["']([^"']+)["']/.exec(info)?.[1] ?? "";
  for (const word of [info, quoted, info.replace(/^\S+\s/, ""), ...info.split(/[\s:={}]+/)]) {
    const path = normalizePath(word);
    if (isCredible(path, declared)) return { path, form: "bare", note: "" };
  }
}

/** Reads a name from a comment such as `// game.js` or `<!-- File: index.html -->`. */
export function labelInComment(line: string, declared: Declared): Label | undefined {
  return readLabel(line.trim().replace(/^(?:\/\/|\/\*|<!--|--|[;%])|(?:\*\/|-->)$/g, ""), declared);
}

/** The declared file that a sentence names, if it names exactly one. */
export function labelInSentence(line: string, declared: Declared): Label | undefined {
  if (line.length > LONGEST_LABEL) return;
  const words = line.split(/[\s`*"',:：!?]+/).map((word) => normalizePath(word.replace(/^\(|\)?\.?$/g, "")));
  const paths = new Set(words.filter((path) => isCredible(path, declared) && allows(declared, path)));
  if (paths.size === 1) return { path: [...paths][0], form: "mentioned", note: "" };
}

/** Without the word "File", text counts as a name only if it is declared or could hardly be anything else. */
function isCredible(path: string, declared: Declared): boolean {
  if (declared.files.has(path)) return true;
  if (/[\s`*"=:{}]/.test(path)) return false;
  return allows(declared, path) || /[\w\])-]\.[a-z][a-z\d]{0,7}$/.test(path);
}

function splitName(value: string, declared: Declared): { path: string; note: string } {
  const whole = normalizePath(value);
  if (declared.files.has(whole)) return { path: whole, note: "" };
  const quoted = QUOTED.exec(value);
  // A bracket that only starts a name, as in "[id].tsx", is not decoration.
  if (quoted && !/^\.\w/.test(value.slice(quoted[0].length))) {
    const inner = splitUnquoted(quoted[2], declared);
    return { path: inner.path, note: (inner.note + value.slice(quoted[0].length)).trim() };
  }
  return splitUnquoted(value, declared);
}

function splitUnquoted(value: string, declared: Declared): { path: string; note: string } {
  const clean = (text: string): string => {
    const path = normalizePath(text);
    return declared.files.has(path)
      ? path
      : normalizePath(text.trim().replace(/[:：.,]$/, "").replaceAll("\\_\\_", "__"));
  };
  const whole = clean(value);
  if (declared.files.has(whole)) return { path: whole, note: "" };
  // Few names hold more than one bracket or dash; trying every one would cost the square of the line's length.
  for (const { index } of value.matchAll(NOTE_START).take(4)) {
    const path = clean(value.slice(0, index));
    const note = value.slice(index).trim();
    if (declared.files.has(path) || EXTENSION.test(path) || saysUnchanged(note)) return { path, note };
    if (/^\((?:new|updated|modified)(?: file)?\):?$/i.test(note)) return { path, note };
  }
  return { path: whole, note: "" };
}
