import { chromium } from "npm:playwright-core@1.66.1";
import { delimiter, join } from "node:path";
import { existsSync } from "node:fs";

/** CHROMIUM names the browser; otherwise it is looked for on the search path. */
function findBrowser() {
  const names = ["google-chrome", "chromium", "chromium-browser"];
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  return Deno.env.get("CHROMIUM") ?? names.flatMap((name) => folders.map((f) => join(f, name))).find(existsSync);
}

const executablePath = findBrowser();

/** For `ignore`: a browser test is reported as skipped where there is no browser. */
export const NO_BROWSER = executablePath === undefined;

/** Runs `use` with a page in headless Chromium. */
export async function withPage(use, contextOptions = {}) {
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  try {
    return await use(await (await browser.newContext(contextOptions)).newPage());
  } finally {
    await browser.close();
  }
}
