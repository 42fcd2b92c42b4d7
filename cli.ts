import { main } from "./src/cli/main.ts";

// A module from JSR has no file name.
if (!import.meta.filename) await (await import("./bin/relaunch.ts")).leaveUsersPackages();

Deno.exit(await main(Deno.args));
