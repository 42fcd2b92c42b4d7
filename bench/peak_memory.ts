// Preloaded into vibec, to print the most resident memory that it was seen to hold.
let peak = 0;
const sample = (): number => peak = Math.max(peak, Deno.memoryUsage().rss);
Deno.unrefTimer(Number(setInterval(sample, 10)));
addEventListener("unload", () => console.error(`peak bytes: ${sample()}`));
