import { loadPicomatch } from "../../src/base/picomatch.ts";

await loadPicomatch();

// The bootstrap's tests: those of the generated modules, maintained and generated. One isolate starts far sooner than
// one for each file. And a computed import, unlike a static one, keeps generated code to the read permission.
for (
  const folder of ["unit", "generated"].filter((name) => [...Deno.readDirSync("tests")].some((e) => e.name === name))
) {
  const names = [...Deno.readDirSync(`tests/${folder}`)].map(({ name }) => name);
  for (const name of names.filter((name) => name.endsWith("_test.ts")).sort()) {
    await import(new URL(`../${folder}/${name}`, import.meta.url).href);
  }
}
