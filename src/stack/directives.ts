/** One path named by `## Output:` or `## Context:`, as it was typed. */
export interface Directive {
  kind: "output" | "context";
  path: string;
  /** Counted from 0. */
  line: number;
}

const FENCE = /^\s*(?:(?:[-*+]|\d+[.)])\s+)?(`{3,}(?=[^`]*$)|~{3,})(.*)$/;
const HEADING =
  /^[ \t\u00a0]{0,3}#{1,6}\s*[*_]{0,2}(output|context)s?[*_]{0,2}\s*[:：](?:\*\*(?=\s|$)|__(?=\s|$))?(.*)$/i;
const BULLET = /^\s*(?:[-*+]|\d+[.)])\s+(.*)$/;

/** The directives of a prompt. Those inside a fence or an HTML comment are text. */
export function findDirectives(lines: readonly string[]): Directive[] {
  const found: Directive[] = [];
  let fence: string | undefined;
  let inComment = false;
  /** The heading that a bullet list would belong to. */
  let list: Directive["kind"] | undefined;
  lines.forEach((text, line) => {
    const [, marker, info] = FENCE.exec(text) ?? [];
    if (fence) {
      if (marker?.startsWith(fence) && info.trim() === "") fence = undefined;
    } else if (inComment || /^\s*<!--/.test(text)) {
      inComment = !text.includes("-->");
    } else if (marker) {
      [fence, list] = [marker, undefined];
    } else {
      const heading = HEADING.exec(text);
      const bullet = list && BULLET.exec(text);
      if (heading) {
        const kind = heading[1].toLowerCase() as Directive["kind"];
        const paths = splitPaths(heading[2].replace(/\s#+\s*$/, ""));
        found.push(...paths.map((path) => ({ kind, path, line })));
        list = paths.length === 0 ? kind : undefined;
      } else if (bullet) {
        found.push(...bulletPaths(bullet[1]).map((path) => ({ kind: list!, path, line })));
      } else if (text.trim() !== "") list = undefined;
    }
  });
  return found;
}

/** A bullet may explain its path, after a colon or a dash or in brackets. One that is only a sentence names none. */
function bulletPaths(text: string): string[] {
  const paths = splitPaths(text.split(/:\s|\s[-–—]\s|\s\(/, 1)[0]);
  return text.startsWith("`") || paths.every((path) => !/\s/.test(path) || /\.\w{1,5}$/.test(path)) ? paths : [];
}

function splitPaths(text: string): string[] {
  const items = text.replace(/<!--.*?-->/g, "").match(/(?:`[^`]*`|"[^"]*"|\{[^{}]*\}|[^,，])+/g) ?? [];
  return items.flatMap((item) => {
    const trimmed = item.trim();
    if (trimmed.startsWith("`")) return trimmed.match(/(?<=`)[^`]+(?=`)/g)?.filter((_, i) => i % 2 === 0) ?? [];
    return [/^(?:\*\*([^*/][^*]*)\*\*|["'“‘](.*)["'”’])$/.exec(trimmed)?.slice(1).find(Boolean) ?? trimmed];
  }).map((path) => path.trim()).filter(Boolean);
}
