// Writes the files that follow from others. npm reads package.json straight from git, so they have to be committed.
import npmPackage from "../package.json" with { type: "json" };
import { VERSION } from "../src/base/version.ts";
import { OPTIONS } from "../src/config/options.ts";
import { configSchema } from "../src/config/schema.ts";

/** By file name, what the file must hold. */
export const DERIVED: Record<string, unknown> = {
  "package.json": { ...npmPackage, version: VERSION },
  "vibec.schema.json": configSchema(OPTIONS),
};

if (import.meta.main) {
  for (const [name, value] of Object.entries(DERIVED)) {
    Deno.writeTextFileSync(new URL(`../${name}`, import.meta.url), `${JSON.stringify(value, null, 2)}\n`);
  }
}
