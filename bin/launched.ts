// What a launcher runs: vibec.cjs, or relaunch.ts. The first argument is that launcher's process id.
import { main } from "../src/cli/main.ts";

const [launcher, ...args] = Deno.args;

// A launcher cannot pass on SIGKILL, and a build must not go on spending after it. Windows keeps a dead parent's id.
if (Deno.build.os !== "windows") setInterval(() => Deno.ppid === Number(launcher) || Deno.exit(137), 100);

// Packages are downloaded on first use. This is the way to have them all before a machine goes offline.
if (args[0] === "--version") {
  await import("../src/provider/http.ts");
  await import("../src/diff/diffs.ts");
  await import("../src/stack/front_matter.ts");
  await import("npm:picomatch@4.0.7/posix.js");
  await import("npm:highlight.js@11.12.0/lib/common");
  await import("npm:ignore@7.0.18");
  await import("npm:jsonc-parser@3.3.1");
}

Deno.exit(await main(args));
