const COMMENT = /^(?:\{?\/\*|\/\/|#|--|<!--)(?=\s|\.\.|[^\0-\x7f])/;
const ELLIPSIS = /^(?:\.{3}|…)/;
const PREFACE = /^[*_]{0,2}[\p{Lu}\p{Lo}¡¿][^{};=<>()]{0,200}[:：.。!][*_]{0,2}$/u;
const CONTINUED =
  /^[ \t]*(?:\/\/|\/\*|#(?! \w)|--|<!--|#(?= continued from))[ .…([]{1,8}(?:continued|continuing|cont'd)(?: from (?:above|before|(?:the )?previous \w+))?[ .…)\]*/>-]{0,12}\r?\n/i;

/** Where a cut file meets its continuation. */
export interface Seam {
  /** The file up to the cut. */
  written: string;
  /** What the continuation adds, without talk or a fence of its own, and without what it repeats. */
  added: string;
  /** The lines of `added` that come before the closing fence, if there is one. */
  ending?: string[];
  /** Whether nothing was repeated, so that nothing shows where the model took up the text. */
  blind: boolean;
  /** Whether the model opened a new fence, after which it tends to start a line. */
  fresh: boolean;
  prose: boolean;
}

/** Drops a first line such as `// ...continued`, which is talk in the form of a comment. */
export function withoutContinuedMark(body: string): string {
  return body.replace(CONTINUED, "");
}

/** Whether joining the two parts could give a file that the model did not mean. */
export function isDoubtful(seam: Seam): boolean {
  const cutLine = seam.written.slice(seam.written.lastIndexOf("\n") + 1).trimStart();
  // A cut in a fence is no cut in the file.
  if (/^(?:[`~]{1,2}$|```|~~~)/.test(cutLine)) return false;
  return givesUp(seam, cutLine) || seam.blind && (startsWithTalk(seam, cutLine) || startsAnotherLine(seam, cutLine));
}

/** The continuation closes the block without more code, although the file is not finished. */
function givesUp({ written, ending, prose, blind }: Seam, cutLine: string): boolean {
  const lines = ending?.map((line) => line.trim()).filter(Boolean);
  if (
    !lines?.every((line) =>
      COMMENT.test(line) && !(prose && /^[#-]/.test(line)) || /^[[(]?(?:\.{3}|…)(?:\s|[\])]?$)/.test(line)
    )
  ) {
    return false;
  }
  if (lines.some((line) => /\.{3}|…|\b(?:rest of|remaining|omitted|unchanged)\b/i.test(line))) return true;
  if (!prose && depth(written) > 0) return true;
  return blind && cutLine !== "" && !/[;})\]>.!?。"'`]$/.test(cutLine.trimEnd());
}

/** The continuation starts with an ellipsis or a sentence, in any language, that is not the file's. */
function startsWithTalk({ added, prose }: Seam, cutLine: string): boolean {
  const [first, second] = added.replace(/^(?:\r?\n){1,2}/, "").split("\n", 2).map((line) => line.trimEnd());
  const midWord = /[\p{L}\d]$/u.test(cutLine);
  if (ELLIPSIS.test(first)) {
    const rest = first.replace(ELLIPSIS, "");
    if (midWord && (prose ? /^[\p{L}\d]/u : /^ ?[\p{L}\d]/u).test(rest)) return true;
    return cutLine === "" ? !prose && rest.startsWith(" ") : cutLine.length > 3 && rest.trimStart().startsWith(cutLine);
  }
  if (!prose && COMMENT.test(first.trimStart()) && /^\W{1,5}(?:\.{3}|…)/.test(first.trimStart())) return true;
  if (!PREFACE.test(first)) return false;
  const isSentence = /[\s\p{Lo}]/u.test(first);
  const hasColon = /[:：][*_]*$/.test(first);
  if (prose) return hasColon && /\p{Ll}$/u.test(cutLine) && !/^\r?\n/.test(added);
  return hasColon ? isSentence || second === "" : isSentence && second === "" && (cutLine === "" || midWord);
}

/** The continuation starts a line, be it the cut one in other words or the next, where the cut one should go on. */
function startsAnotherLine({ written, added, ending, fresh, prose }: Seam, cutLine: string): boolean {
  const [line] = added.split("\n", 1);
  const first = line.trim();
  if (cutLine === "") return false;
  let shared = 0;
  while (shared < first.length && first[shared] === cutLine[shared]) shared++;
  const alike = /\p{L}/u.test(first.slice(0, shared)) ? shared : 0;
  if (!fresh) return alike >= 10 || alike >= 4 && !prose && depth(cutLine + first) > 0;
  if (alike >= 3) return true;
  if (first !== "" && (/^(?:\t| {2})/.test(line) || !prose && /[;{}]$/.test(cutLine))) return true;
  return !prose && ending !== undefined && depth(written + ending.join("\n")) > 0;
}

/** How many more brackets open than close. Those in strings count too, which at worst costs an attempt. */
function depth(text: string): number {
  let open = 0;
  for (const char of text) open += "([{".includes(char) ? 1 : ")]}".includes(char) ? -1 : 0;
  return open;
}
