import { plainText } from "../base/terminal_text.ts";
import type { BuildResult, Forecast } from "../contracts/events.ts";

/** More files than this are counted, not named. */
const MOST_FILES = 12;

/** What a build will ask, in one line. */
export function forecastLine({ calls, bytes, waiting }: Forecast): string {
  const size = `about ${Math.max(1, Math.round(bytes / 1000))} kB`;
  const sure = calls === 0 ? "no call" : calls === 1 ? `1 call of ${size}` : `${calls} calls of ${size} in all`;
  const more = waiting === 1 ? "1 waiting stage reads" : `${waiting} waiting stages read`;
  return `a build makes ${sure}${waiting > 0 ? `, and more if that changes what ${more}` : ""}`;
}

/** The lines that name the files which changed in the finished tree. */
export function changedLines(changed: NonNullable<BuildResult["changed"]>): string[] {
  const named = changed.slice(0, MOST_FILES).map((change) => ({ ...change, path: plainText(change.path) }));
  const width = Math.max(0, ...named.map(({ path }) => path.length));
  return [
    ...changed.length > 0 ? ["changed in the finished tree:"] : [],
    ...named.map(({ path, added, removed }) => `  ${path.padEnd(width)}   +${added} −${removed}`),
    ...changed.length > named.length ? [`  and ${changed.length - named.length} more`] : [],
  ];
}
