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
