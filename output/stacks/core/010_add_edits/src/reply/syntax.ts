// Model-written from stacks/core/010_add_edits.md; docs/bootstrap.md says how to change it.

const FORMATS = {
  "JSON": jsonFault,
  "JSON Lines": jsonLinesFault,
  "JSON with comments": commentedJsonFault,
  "YAML": yamlFault,
  "YAML in its front matter": frontMatterFault,
};

const COMMENTS_ALLOWED = [
  /\.(jsonc|code-(workspace|snippets)|sublime-(settings|project|keymap))$/,
  /(^|\/)\.(vscode|devcontainer|zed)\/.*\.json$/,
  /(^|[/.])([tj]sconfig|appsettings)[^/]*\.json$/,
  /(^|\/)[tj]sconfigs?\/(?!package\.json$)[^/]*\.json$/,
  /(^|\/)\.?(deno|vibec|devcontainer(-feature)?|biome|turbo|nx|rush|typedoc|tsdoc|tslint|api-extractor)\.json$/,
  /(^|\/)\.?(cspell|wrangler|renovate|dprint|launchsettings|language-configuration|pyrightconfig|markdownlint)\.json$/,
  /(^|\/)\.((eslint|oxlint|babel|mocha)rc\.json|jshintrc|swcrc)$/,
];

const ROWS: { paths: RegExp[]; formats: (keyof typeof FORMATS)[]; notNew?: boolean }[] = [
  { paths: COMMENTS_ALLOWED, formats: ["JSON with comments"] },
  { paths: [/\.(jsonl|ndjson)$/], formats: ["JSON Lines"] },
  {
    paths: [/\.(json|jsonld|geojson|topojson|webmanifest|ipynb|har|avsc|arb|gltf|js\.map|css\.map)$/],
    formats: ["JSON", "JSON with comments", "JSON Lines"],
  },
  { paths: [/(^|\/)(composer|deno|flake|pipfile)\.lock$/], formats: ["JSON"] },
  { paths: [/\.(ya?ml|cff)$/, /(^|\/)\.clang-(format|tidy)$/], formats: ["YAML"] },
  // These names allow other formats too, so only an earlier version can tell.
  { paths: [/\.(mdx?|markdown)$/], formats: ["YAML in its front matter"], notNew: true },
  {
    paths: [/(^|\/)\.(babel|eslint|prettier|stylelint|release|nyc|lintstaged|bower)rc$/],
    formats: ["JSON with comments"],
    notNew: true,
  },
];

const INVALID_ON_PURPOSE = [
  /(^|[/._-])(fixtures?|test[-_]?data|templates?|tm?pl|j2|jinja2?|invalid|malformed|broken|corrupt(ed)?|bad)[/._-]/,
  /(^|\/)(tests?|__tests__)\/(.*\/)?(?!package\.json)[^/]*$/,
  /\{\{/,
];

/** Says how a file's new text breaks its format, to follow the path in a sentence. Undefined if it is accepted. */
export async function brokenSyntax(
  path: string,
  { before = "", after }: { before?: string; after: string },
): Promise<string | undefined> {
  const lowerPath = path.toLowerCase();
  const earlier = before.replace(/^\uFEFF/, "");
  const text = after.replace(/^\uFEFF/, "");
  const isNew = earlier.trim() === "";
  const row = ROWS.find(({ paths }) => paths.some((pattern) => pattern.test(lowerPath)));
  if (!row || (isNew ? row.notNew : text === earlier)) return undefined;
  if (isNew && INVALID_ON_PURPOSE.some((pattern) => pattern.test(lowerPath))) return undefined;
  // Only a template, as in Helm or Jinja, has a line that starts like this.
  if (isNew && /^[ \t]*(\{%|<%|\{\{-? *(if|range|with|define|include)\b)/m.test(text)) return undefined;
  for (const format of row.formats) {
    const fault = await FORMATS[format](text);
    if (!fault) return undefined;
    if (isNew || !(await FORMATS[format](earlier))) return `is not valid ${format}: ${fault}`;
  }
  return undefined;
}

function faultAt(text: string, offset: number, why: string, firstLine = 1): string {
  const lines = text.slice(0, offset).split("\n");
  return `line ${firstLine + lines.length - 1}, column ${lines[lines.length - 1].length + 1}: ${why}`;
}

async function jsonFault(text: string, firstLine = 1): Promise<string | undefined> {
  let message: string;
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    message = String(error);
  }
  // JSON.parse judges, since it takes any depth, but this parser is better at saying where and why.
  const { printParseErrorCode, visit } = await import("npm:jsonc-parser@3.3.1");
  let fault: string | undefined;
  try {
    visit(text, {
      onError(code, offset): void {
        fault ??= faultAt(text, offset, printParseErrorCode(code).replace(/\B[A-Z]/g, " $&").toLowerCase(), firstLine);
      },
    }, { disallowComments: true });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  const position = Number(/at position (\d+)/.exec(message)?.[1] ?? text.length);
  return fault ?? faultAt(text, position, "unexpected text or end", firstLine);
}

async function jsonLinesFault(text: string): Promise<string | undefined> {
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    const fault = line.trim() && await jsonFault(line, index + 1);
    if (fault) return fault;
  }
  return undefined;
}

async function commentedJsonFault(text: string): Promise<string | undefined> {
  const { createScanner } = await import("npm:jsonc-parser@3.3.1");
  const scanner = createScanner(text);
  const parts: string[] = [];
  let previous = "";
  let comma = -1;
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    // The package's enums cannot be imported, so tokens are told by their text.
    const token = text.slice(scanner.getTokenOffset(), scanner.getPosition());
    const isComment = /^\/[/*]/.test(token) && !scanner.getTokenError();
    // Blanking with spaces lets all else keep its line and column.
    parts.push(isComment ? token.replace(/[^\r\n]/g, " ") : token);
    if (isComment || token.trim() === "") continue;
    if (comma >= 0 && (token === "]" || token === "}")) parts[comma] = " ";
    comma = token === "," && previous !== "[" && previous !== "{" ? parts.length - 1 : -1;
    previous = token;
  }
  return previous === "" ? undefined : jsonFault(parts.join(""));
}

async function yamlFault(text: string): Promise<string | undefined> {
  const yaml = await import("npm:js-yaml@5.6.0");
  // Tags such as !Ref mean something to the file's own reader, so any tag is taken on any kind of node.
  const anyTag = { matchByTagPrefix: true, identify: (): boolean => false };
  const schema = yaml.CORE_SCHEMA.withTags(
    yaml.mergeTag,
    yaml.realMapTag,
    yaml.defineScalarTag("", { ...anyTag, resolve: (source: string): string => source }),
    yaml.defineSequenceTag("", { ...yaml.seqTag, ...anyTag }),
    yaml.defineMappingTag("", { ...yaml.realMapTag, ...anyTag }),
  );
  try {
    yaml.loadAll(text, { schema, maxDepth: Infinity });
    return undefined;
  } catch (error) {
    if (error instanceof yaml.YAMLException) return faultAt(text, error.mark?.position ?? 0, error.reason);
    // A text that is too deep to judge is accepted.
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

async function frontMatterFault(text: string): Promise<string | undefined> {
  // Without a key at once, the first line may be just a rule above prose.
  if (!/^---[ \t]*\r?\n[\w"'-]+:/.test(text)) return undefined;
  const end = text.search(/\n(---|\.\.\.)[ \t]*\r?(\n|$)/);
  return end < 0 ? undefined : await yamlFault(text.slice(0, end + 1));
}
