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

/** The start of a here-document. The first group is the word that ends it. */
export const HEREDOC = /<<(?:[-~<]?(?=[\w"'\\])|[-~<]? (?=["'A-Z]))["'\\]?([A-Za-z_]\w{0,40})/;

const TOKEN = /\\.|"""|'''|["'`]|\/\*|\*\/|\/\/|(?<!\S)#|<\/?(?:pre|textarea)\b/g;
const CLOSERS: Record<string, string> = { "/*": "*/", "<pre": "</pre", "<textarea": "</textarea" };

/**
 * The lines that are comments in the file's own language, trimmed. Text that may be in a string is left out, since a
 * program can quote any comment. Documents and unknown languages have none.
 */
export function ownComments(path: string, lines: readonly string[]): string[] {
  const marks = commentMarks(path);
  if (marks.length === 0) return [];
  const isYaml = /\.ya?ml$/i.test(path);
  const spansLines = /\.(?:(?:ba|z)?sh|rb|php|pl|sql)$/i.test(path) ? `"'` : /\.(?:rs|cs)$/i.test(path) ? '"' : "";
  const comments: string[] = [];
  let closer: string | undefined;
  let heredoc: string | undefined;
  let scalarIndent = Infinity;

  for (const line of lines) {
    const text = line.trim();
    const indent = line.length - line.trimStart().length;
    if (text === "" || indent > scalarIndent) continue;
    if (heredoc !== undefined) {
      if (text === heredoc || text === heredoc + ";") heredoc = undefined;
      continue;
    }
    scalarIndent = isYaml && /\s[|>][+-]?$/.test(text) ? indent : Infinity;
    if (closer === undefined && marks.some((mark) => text.startsWith(mark))) {
      comments.push(text);
      if (!text.startsWith("/*")) continue;
    }
    if (closer === undefined && marks.includes("#")) heredoc = HEREDOC.exec(text)?.[1];
    for (const [token] of text.matchAll(TOKEN)) {
      if (closer !== undefined) closer = token === closer ? undefined : closer;
      else if (token !== "/*" && marks.includes(token)) break;
      else if (/^["'`]/.test(token)) closer = token;
      else if (marks.includes(token.startsWith("<") ? "<!--" : token)) closer = CLOSERS[token];
    }
    if ((closer === '"' || closer === "'") && !spansLines.includes(closer) && !text.endsWith("\\")) closer = undefined;
  }
  return comments;
}
