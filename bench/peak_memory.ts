// Preloaded into vibec, to print the most resident memory that the system saw it hold.
import process from "node:process";

addEventListener("unload", () => console.error(`peak bytes: ${process.resourceUsage().maxRSS * 1024}`));
