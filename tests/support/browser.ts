import { delimiter, join } from "node:path";
import fs from "node:fs";

/** CHROMIUM names the browser; otherwise it is looked for on the search path. */
function findBrowser() {
  const names = ["google-chrome", "chromium", "chromium-browser"];
  const folders = (Deno.env.get("PATH") ?? "").split(delimiter);
  return Deno.env.get("CHROMIUM") ?? names.flatMap((name) => folders.map((f) => join(f, name))).find(fs.existsSync);
}

const executablePath = findBrowser();

/** For `ignore`: a browser test is reported as skipped where there is no browser. */
export const NO_BROWSER = executablePath === undefined;

/** As it loads, Playwright looks under /proc for signs of WSL, which Deno allows only with -A. It is told "no". */
async function loadPlaywright() {
  const { existsSync } = fs;
  fs.existsSync = (path) => !String(path).startsWith("/proc/") && existsSync(path);
  try {
    return await import("npm:playwright-core@1.66.1");
  } finally {
    fs.existsSync = existsSync;
  }
}

/** Runs `use` with a page in headless Chromium. */
export async function withPage(use, contextOptions = {}) {
  const { chromium } = await loadPlaywright();
  const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
  try {
    return await use(await (await browser.newContext(contextOptions)).newPage());
  } finally {
    await browser.close();
  }
}
