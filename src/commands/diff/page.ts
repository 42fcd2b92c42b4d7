import type { Colour } from "../report/page/colours.ts";
import { markup, type Part } from "../report/page/html.ts";
import { renderChange } from "../report/page/listing.ts";
import { renderFrame, roomFor } from "../report/page/page.ts";
import { count, lineCounts } from "../report/page/words.ts";
import type { Change, Changes } from "./changes.ts";

/** The page of `vibec report --since`. */
export function renderChanges(changes: Changes, colour: Colour): string {
  const { name, ref, commit, upToDate, prompts, files, warnings } = changes;
  const room = roomFor([...prompts, ...files], "diffs", colour);
  const where = markup`<code>vibec diff ${ref}</code> prints them all.`;
  const card = (list: Change[]): Part =>
    markup`<div class="card">
      ${list.map((change) => renderChange(change, { ...room, where, tag: tagOf(change) }))}
      ${list.length === 0 && markup`<p class="note">No changes.</p>`}
    </div>`;
  const total = (list: Change[]): Part => [`${count(list.length, "file")}, `, lineCounts(list)];
  return renderFrame({
    name,
    upToDate,
    warnings: warnings.map((text) => `${text[0].toUpperCase()}${text.slice(1)}.`),
    totals: [
      ["Since", `${ref} (${commit?.slice(0, 10) ?? "no commit yet"})`],
      ["Prompts", total(prompts)],
      ["Finished tree", total(files)],
    ],
    sections: [
      { id: "prompts", title: "Prompts", about: "The prompts and plugins that changed.", body: card(prompts) },
      { id: "files", title: "Files", about: "How the finished tree changed, base layer included.", body: card(files) },
    ],
    source: `the changes since ${ref}`,
  });
}

function tagOf({ status, from }: Change): string | undefined {
  return from ? `renamed from ${from}` : status === "deleted" ? status : undefined;
}
