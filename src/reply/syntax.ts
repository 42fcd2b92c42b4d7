/** Says where a text stops being valid, and why. */
type Check = (text: string) => Promise<string | undefined>;

interface Format {
  name: string;
  check: Check;
}

const JSON_FORMAT: Format = { name: "JSON", check: checkJson };
const JSONC: Format = { name: "JSON with comments", check: checkJsonc };
const JSON_LINES: Format = { name: "JSON Lines", check: checkJsonLines };
const YAML: Format = { name: "YAML", check: checkYaml };
const FRONT_MATTER: Format = { name: "YAML in its front matter", check: checkFrontMatter };

/** Paths of files whose readers allow comments and trailing commas. */
const COMMENTED = [
  /\.(jsonc|code-workspace|code-snippets|sublime-(settings|project|keymap))$/,
  /(^|\/)\.(vscode|devcontainer|zed)\/.*\.json$/,
  /(^|[/.])([tj]sconfig|appsettings)[^/]*\.json$/,
  /(^|\/)[tj]sconfigs?\/(?!package\.json)[^/]*\.json$/,
  /(^|\/)\.?(deno|vibec|devcontainer(-feature)?|biome|turbo|nx|rush|typedoc|tsdoc|tslint|api-extractor)\.json$/,
  /(^|\/)\.?(cspell|wrangler|renovate|dprint|launchsettings|language-configuration|pyrightconfig|markdownlint)\.json$/,
  /(^|\/)\.((eslint|oxlint|babel|mocha)rc\.json|(jshint|swc)rc)$/,
];

/** By path, in lower case: the first format is that of a new file, and the others are for a file that was in them. */
const FORMATS: [RegExp[], Format[]][] = [
  [COMMENTED, [JSONC]],
  [[/\.(jsonl|ndjson)$/], [JSON_LINES]],
  [
    [/\.(json|jsonld|geojson|topojson|webmanifest|ipynb|har|avsc|arb|gltf)$/, /\.(js|css)\.map$/],
    [JSON_FORMAT, JSONC, JSON_LINES],
  ],
  [[/(^|\/)(composer|deno|flake|pipfile)\.lock$/], [JSON_FORMAT]],
  [[/\.(ya?ml|cff)$/, /(^|\/)\.clang-(format|tidy)$/], [YAML]],
];

/** Likewise, where a name allows other formats too, so that only an earlier version can tell. */
const POSSIBLE_FORMATS: [RegExp[], Format[]][] = [
  [[/\.(md|mdx|markdown)$/], [FRONT_MATTER]],
  [[/(^|\/)\.(babel|eslint|prettier|stylelint|release|nyc|lintstaged|bower)rc$/], [JSONC]],
];

/** Words in the path of a file that may be invalid on purpose. */
const FIXTURE_OR_TEMPLATE = [
  /(^|[/._-])(fixtures?|test[-_]?data|templates?|tmpl|tpl|j2|jinja2?|invalid|malformed|broken|corrupt(ed)?|bad)[/._-]/,
  /(^|\/)(tests?|__tests__)\/(.*\/)?(?!package\.json)[^/]+$|\{\{/,
];

/** A line that only a template engine reads, as in Helm or Jinja. */
const TEMPLATE_LINE = /^[ \t]*(\{\{-? *(if|range|with|define|include)\b|\{%|<%)/m;

/**
 * Why a file's new text is refused, if its format is one that vibec can parse and the text breaks it. A file that was
 * not valid before is accepted. Completes a sentence that starts with the path.
 */
export async function brokenSyntax(
  path: string,
  { before = "", after }: { before?: string; after: string },
): Promise<string | undefined> {
  const matches = (patterns: RegExp[]): boolean => patterns.some((pattern) => pattern.test(path.toLowerCase()));
  const isNew = before.trim() === "";
  if (before === after && !isNew) return undefined;
  if (isNew && matches(FIXTURE_OR_TEMPLATE)) return undefined;
  const [, formats = []] = [...FORMATS, ...isNew ? [] : POSSIBLE_FORMATS].find(([paths]) => matches(paths)) ?? [];
  for (const { name, check } of formats) {
    const problem = await check(withoutMark(after));
    if (!problem) return undefined;
    if (isNew && TEMPLATE_LINE.test(after)) return undefined;
    if (isNew || !await check(withoutMark(before))) return `is not valid ${name}: ${problem}`;
  }
}

function withoutMark(text: string): string {
  return text.replace(/^\uFEFF/, "");
}

function placeOf(text: string, offset: number): string {
  const lines = text.slice(0, offset).split("\n");
  return `line ${lines.length}, column ${lines.at(-1)!.length + 1}`;
}

async function checkJson(text: string): Promise<string | undefined> {
  const fault = await jsonFault(text);
  return fault && `${placeOf(text, fault.offset)}: ${fault.why}`;
}

/** `JSON.parse` judges, since it takes any depth. The other parser is better at saying where and why. */
async function jsonFault(text: string): Promise<{ offset: number; why: string } | undefined> {
  let offset: number;
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    offset = Number(/at position (\d+)/.exec(String(error))?.[1] ?? text.length);
  }
  const { printParseErrorCode, visit } = await import("npm:jsonc-parser@3.3.1");
  let first: { offset: number; why: string } | undefined;
  try {
    visit(text, {
      onError(code, offset): void {
        first ??= { offset, why: printParseErrorCode(code).replace(/\B[A-Z]/g, " $&").toLowerCase() };
      },
    }, { disallowComments: true });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return first ?? { offset, why: "unexpected text or end" };
}

/** Blanks out comments and trailing commas, which leaves JSON with everything else in its place. */
async function checkJsonc(text: string): Promise<string | undefined> {
  const scanner = (await import("npm:jsonc-parser@3.3.1")).createScanner(text);
  const tokens: string[] = [];
  let [last, beforeLast] = [-1, -1];
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    const token = text.slice(scanner.getTokenOffset(), scanner.getPosition());
    const isComment = /^\/[/*]/.test(token) && !scanner.getTokenError();
    tokens.push(isComment ? token.replace(/[^\n]/g, " ") : token);
    if (isComment || token.trim() === "") continue;
    if (/^[\]}]$/.test(token) && tokens[last] === "," && !/^[[{]$/.test(tokens[beforeLast])) tokens[last] = " ";
    [last, beforeLast] = [tokens.length - 1, last];
  }
  return last < 0 ? undefined : checkJson(tokens.join(""));
}

async function checkJsonLines(text: string): Promise<string | undefined> {
  for (const [index, line] of text.split("\n").entries()) {
    const fault = line.trim() === "" ? undefined : await jsonFault(line);
    if (fault) return `line ${index + 1}, column ${fault.offset + 1}: ${fault.why}`;
  }
}

async function checkYaml(text: string): Promise<string | undefined> {
  const yaml = await import("npm:js-yaml@5.6.0");
  // Tags such as !Ref mean something to the file's own reader, so any tag is taken on any kind of node.
  const anyTag = { matchByTagPrefix: true, identify: () => false };
  const schema = yaml.CORE_SCHEMA.withTags(
    yaml.mergeTag,
    yaml.realMapTag,
    yaml.defineScalarTag("", { ...anyTag, resolve: (source) => source }),
    yaml.defineSequenceTag("", { ...yaml.seqTag, ...anyTag }),
    yaml.defineMappingTag("", { ...yaml.realMapTag, ...anyTag }),
  );
  try {
    yaml.loadAll(text, { schema, maxDepth: Infinity });
  } catch (error) {
    // Nested too deeply to be judged.
    if (error instanceof RangeError) return undefined;
    if (!(error instanceof yaml.YAMLException)) throw error;
    return `${placeOf(text, error.mark?.position ?? 0)}: ${error.reason}`;
  }
}

/** Text between two rules is front matter only if it starts with a key. */
async function checkFrontMatter(text: string): Promise<string | undefined> {
  const [matter] = /^---[ \t]*\r?\n(?=[\w"'-]+:)[^]*?\n(?=(---|\.\.\.)[ \t]*(\r?\n|$))/.exec(text) ?? [];
  return matter && await checkYaml(matter);
}
