const SHELL = /^(?:sh|bash|zsh|fish|shell|console|terminal|shell-?session|powershell|ps1|cmd|bat)$/;

/** Languages by the extensions and fence tags that mean them. Only those that often appear in one reply matter. */
const FAMILIES = [
  SHELL,
  /^(?:[cm]?[jt]sx?|javascript|typescript|node)$/,
  /^(?:py|python3?)$/,
  /^(?:html?|xml|svg|vue|svelte)$/,
  /^(?:s?css|less)$/,
  /^json[c5l]?$/,
  /^ya?ml$/,
  /^(?:mdx?|markdown)$/,
];

const COMMENT_MARKS: [RegExp, string[]][] = [
  [/\.(?:[cm]?[jt]sx?|json[c5]?|[ch](?:pp|xx)?|cc|cs|java|kts?|go|rs|swift|scala|dart|s?css|less)$/i, [
    "//",
    "/*",
    "{/*",
  ]],
  [/\.(?:py|rb|pl|(?:ba|z)?sh|ps1|r|exs?|ya?ml|toml)$|(?:^|\/)(?:make|docker)file$/i, ["#"]],
  [/\.(?:html?|xml|svg|vue|svelte)$/i, ["<!--", "//", "/*"]],
  [/\.php$/i, ["//", "/*", "#", "<!--"]],
  [/\.(?:sql|lua|hs)$/i, ["--"]],
];

/** What starts a comment in a file. Nothing, for a document or a language that is not known. */
function commentMarks(path: string): readonly string[] {
  return COMMENT_MARKS.find(([names]) => names.test(path))?.[1] ?? [];
}

/** Whether a file is known to be source code or structured data. */
export function isCode(path: string): boolean {
  return commentMarks(path).length > 0;
}

/** Whether a file is a document, in which fences are to be expected and `#` starts no comment. */
export function isProse(path: string): boolean {
  return /\.(?:mdx?|markdown|rst|txt|adoc)$|(?:^|\/)readme$/i.test(path);
}

/** The language that a fence's tag names, in lower case. */
export function languageOf(info: string): string {
  return /^[^\s:{]*/.exec(info)![0].toLowerCase();
}

/** Whether a block with this tag could be the file, as opposed to a command to run or a sample of its output. */
export function couldHold(info: string, path: string): boolean {
  const language = languageOf(info);
  const extension = /\.([^./]+)$/.exec(path)?.[1].toLowerCase();
  if (language === "" || language === extension) return true;
  if (/^(?:diff|patch|output|log)$/.test(language)) return false;
  if (extension === undefined) return !SHELL.test(language) || !/(?:file|readme|license)$/i.test(path);
  const family = FAMILIES.find((names) => names.test(language));
  const own = FAMILIES.find((names) => names.test(extension));
  if (/^(?:text|txt|plaintext)$/.test(language)) return own === undefined || isProse(path);
  return family === undefined || family === own || own === undefined && family !== SHELL;
}

/**
 * The lines that are comments in the file's own language, trimmed. Those in a template literal or a docstring are left
 * out, since a program can quote any comment. Documents and unknown languages have none.
 */
export function ownComments(path: string, lines: readonly string[]): string[] {
  const marks = commentMarks(path);
  let quoted = false;
  return lines.map((line) => line.trim()).filter((line) => {
    if (!quoted && marks.some((mark) => line.startsWith(mark))) return true;
    if (line.split(/(?<!\\)`|"""/).length % 2 === 0) quoted = !quoted;
    return false;
  });
}
