import { createTestRunner } from "../src/process/test_command.ts";
import { foldersOf } from "../src/store/folders.ts";
import { medians, type Row } from "./measure.ts";

const MOST_MS = 100;

/** What the sandbox adds to one run of a test command that does nothing, in a repository of this many files. */
export async function sandboxOverhead(files: number): Promise<Row> {
  const root = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "vibec-bench-" }));
  try {
    for (let file = 0; file < files; file++) {
      Deno.mkdirSync(`${root}/src/${Math.floor(file / 100)}`, { recursive: true });
      Deno.writeTextFileSync(`${root}/src/${Math.floor(file / 100)}/${file}.js`, "");
    }
    const folders = foldersOf(root, { output: "output", cacheDir: ".vibec/cache", inPlace: true });
    const shared = { root, timeoutMs: 60_000, withheld: { names: [], values: [] }, notify(): void {} };
    const runs = [{ folders, hiddenFiles: [] }, undefined].map((sandbox) => async (): Promise<void> => {
      const run = { stage: "bench", command: "true", signal: new AbortController().signal };
      const { errorCode, stderr } = await createTestRunner({ ...shared, sandbox })(run);
      if (errorCode !== 0) throw new Error(`the sandbox's benchmark needs bubblewrap: ${stderr}`);
    });
    const [confined, plain] = await medians(runs, 21);
    return {
      measure: `the sandbox's overhead for one run of the tests, ${files} files`,
      result: `${(confined - plain).toFixed(0)} ms (${confined.toFixed(0)} ms against ${plain.toFixed(0)} ms)`,
      target: `under ${MOST_MS} ms`,
      met: confined - plain < MOST_MS,
    };
  } finally {
    Deno.removeSync(root, { recursive: true });
  }
}
