// Model-written from stacks/core/010_add_labels.md; docs/bootstrap.md says how to change it.

const SHELLS = /^(?:sh|bash|zsh|fish|shell|console|terminal|shell-?session|powershell|ps1|cmd|bat)$/;
const FAMILIES = [
  SHELLS,
  /^(?:[cm]?[jt]sx?|javascript|typescript|node)$/,
  /^(?:py|python3?)$/,
  /^(?:html?|xml|svg|vue|svelte)$/,
  /^(?:s?css|less)$/,
  /^json[c5l]?$/,
  /^ya?ml$/,
  /^(?:mdx?|markdown)$/,
];
const COMMENT_SIGNS: [files: RegExp, start: RegExp][] = [
  [
    /\.(?:[cm]?[jt]sx?|json[c5]?|[ch](?:pp|xx)?|cc|cs|java|kts?|go|rs|swift|scala|dart|s?css|less)$/i,
    /^(?:\/\/|\{?\/\*)/,
  ],
  [/\.(?:py|rb|pl|sh|bash|zsh|ps1|r|exs?|ya?ml|toml)$|(?:^|\/)(?:Makefile|Dockerfile)$/i, /^#/],
  [/\.(?:html?|xml|svg|vue|svelte)$/i, /^(?:<!--|\/\/|\/\*)/],
  [/\.php$/i, /^(?:\/\/|\/\*|#|<!--)/],
  [/\.(?:sql|lua|hs)$/i, /^--/],
];

function familyOf(name: string): RegExp | undefined {
  return FAMILIES.find((family) => family.test(name));
}

/** Whether the file is in a language whose comment signs are known. */
export function isCode(path: string): boolean {
  return COMMENT_SIGNS.some(([files]) => files.test(path));
}

/** Whether the file is a document, where fences are to be expected and `#` starts no comment. */
export function isProse(path: string): boolean {
  return /\.(?:mdx?|markdown|rst|txt|adoc)$|(?:^|\/)README$/i.test(path);
}

/** The language that a fence's info names, in lower case. */
export function languageOf(info: string): string {
  return info.split(/[\s:{]/, 1)[0].toLowerCase();
}

/** Whether a block with this info could be the file, as opposed to a command to run or a sample of its output. */
export function couldHold(info: string, path: string): boolean {
  const language = languageOf(info);
  const extension = /\.([^./]+)$/.exec(path)?.[1].toLowerCase();
  if (!language || language === extension) return true;
  if (/^(?:diff|patch|output|log)$/.test(language)) return false;
  if (!extension) return !(SHELLS.test(language) && /(?:file|readme|license)$/i.test(path));
  const family = familyOf(extension);
  if (/^(?:text|txt|plaintext)$/.test(language)) return !family || isProse(path);
  if (!familyOf(language) || family?.test(language)) return true;
  return !family && !SHELLS.test(language);
}

/** The trimmed lines that start a comment in the file's own language, outside template literals and docstrings. */
export function ownComments(path: string, lines: readonly string[]): string[] {
  const start = COMMENT_SIGNS.find(([files]) => files.test(path))?.[1];
  if (!start) return [];
  const comments: string[] = [];
  let quoted = false;
  for (const line of lines) {
    const text = line.trim();
    if (!quoted && start.test(text)) comments.push(text);
    else if ((text.match(/"""|(?<!\\)`/g)?.length ?? 0) % 2 === 1) quoted = !quoted;
  }
  return comments;
}
