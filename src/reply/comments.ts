import { commentMarks } from "./file_kinds.ts";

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
