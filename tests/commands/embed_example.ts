// After a change to examples/pong, run: deno run --allow-read --allow-write=src/commands/init tests/commands/embed_example.ts
import { fileURLToPath } from "node:url";
import { walk } from "../../src/base/disk.ts";

/** The files of examples/pong that `vibec init --example pong` writes. */
export function readExample(): Record<string, string> {
  const folder = fileURLToPath(new URL("../../examples/pong", import.meta.url));
  const paths = walk(folder, (path) => path === "output" || /(^|\/)\./.test(path));
  return Object.fromEntries(
    paths.map((path) => [path, Deno.readTextFileSync(`${folder}/${path}`).replaceAll("\r\n", "\n")]),
  );
}

if (import.meta.main) {
  const module = new URL("../../src/commands/init/pong.json", import.meta.url);
  Deno.writeTextFileSync(module, `${JSON.stringify(readExample(), null, 2)}\n`);
}
