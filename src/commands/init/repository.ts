import { kindOf, listFolder, readUtf8 } from "../../base/disk.ts";
import { isSourceFile } from "../../base/paths.ts";

/** The commands that a repository plainly uses. */
export interface Tools {
  testCmd?: string;
  formatCmd?: string;
}

const NO_SOURCE = /^(\.|(stacks|output|node_modules)$)/;
/** Deep enough for Java's `src/main/java/com/example`. */
const DEPTH = 6;

type Has = (path: string) => boolean;

/** By manifest, what its text and the files beside it say. */
const MANIFESTS: Record<string, (text: string, has: Has) => Tools> = {
  "package.json": nodeTools,
  "deno.json": denoTools,
  "deno.jsonc": denoTools,
  "pyproject.toml": pythonTools,
  "go.mod": () => ({ testCmd: "go test ./...", formatCmd: onlyOn("go", "gofmt -w") }),
  "Cargo.toml": (text) => {
    const edition = /^edition\s*=\s*"(\d+)"/m.exec(text)?.[1] ?? "2015";
    return { testCmd: "cargo test", formatCmd: onlyOn("rs", `rustfmt --edition ${edition}`) };
  },
};

export function hasCode(root: string): boolean {
  const holdsSource = (folder: string, depth: number): boolean =>
    listFolder(folder).some(({ name, isDirectory }) =>
      !NO_SOURCE.test(name) &&
      (isDirectory ? depth > 0 && holdsSource(`${folder}/${name}`, depth - 1) : isSourceFile(name))
    );
  return Object.keys(MANIFESTS).some((name) => kindOf(`${root}/${name}`)) || holdsSource(root, DEPTH);
}

/** The tools of the first manifest that names a test command, or else a formatter, and that manifest's name. */
export function findTools(root: string): Tools & { manifest?: string } {
  const found = Object.entries(MANIFESTS).flatMap(([manifest, toolsOf]) => {
    const text = readUtf8(`${root}/${manifest}`);
    return text === undefined ? [] : [{ ...toolsOf(text, (path) => !!kindOf(`${root}/${path}`)), manifest }];
  });
  return found.find(({ testCmd }) => testCmd) ?? found.find(({ formatCmd }) => formatCmd) ?? {};
}

function nodeTools(text: string, has: Has): Tools {
  let manifest: Record<string, Record<string, unknown> | undefined>;
  try {
    manifest = JSON.parse(text.trimStart()) ?? {};
  } catch {
    return {};
  }
  const { scripts, dependencies, devDependencies } = manifest;
  const uses = (name: string): boolean => name in { ...dependencies, ...devDependencies };
  const runner = has("pnpm-lock.yaml") ? "pnpm" : has("yarn.lock") ? "yarn" : has("bun.lock") ? "bun run" : "npm";
  // `npm init` writes a script that only fails.
  const isTested = typeof scripts?.test === "string" && !scripts.test.includes("no test specified");
  return {
    testCmd: isTested ? `${runner} test` : undefined,
    formatCmd: uses("prettier")
      ? "npx --no -- prettier --write --ignore-unknown"
      : uses("@biomejs/biome")
      ? "npx --no -- biome format --write --no-errors-on-unmatched"
      : undefined,
  };
}

function denoTools(text: string): Tools {
  const hasTask = /"tasks"\s*:\s*\{(?:[^{}]|\{[^{}]*\})*?"test"\s*:/.test(text);
  return { testCmd: hasTask ? "deno task test" : "deno test", formatCmd: "deno fmt --permit-no-files" };
}

function pythonTools(text: string, has: Has): Tools {
  const runner = has("uv.lock")
    ? "uv run"
    : has("poetry.lock")
    ? "poetry run"
    : `${has(".venv/bin/python") ? ".venv/bin/python" : "python3"} -m`;
  const isTested = /\bpytest\b/.test(text) || ["pytest.ini", "conftest.py", "tests"].some(has);
  const formatter = /^\[tool\.black\]/m.test(text) ? "black -q" : /^\[tool\.ruff\b/m.test(text) && "ruff format -q";
  return {
    testCmd: isTested ? `${runner} pytest` : undefined,
    formatCmd: formatter ? onlyOn("py", `${runner} ${formatter}`) : undefined,
  };
}

/** A formatter gets every file of a reply, and these fail on another language's. */
function onlyOn(extension: string, command: string): string | undefined {
  if (Deno.build.os === "windows") return undefined;
  return `sh -c 'for f; do case $f in *.${extension}) ${command} "$f" || exit;; esac; done' format`;
}
