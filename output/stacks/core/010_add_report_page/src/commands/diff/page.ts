// Model-written from stacks/core/010_add_report_page.md; docs/bootstrap.md says how to change it.

import type { Colour } from "../report/page/colours.ts";
import { type Html, markup } from "../report/page/html.ts";
import { renderChange } from "../report/page/listing.ts";
import { renderFrame, roomFor } from "../report/page/page.ts";
import { count, lineCounts } from "../report/page/words.ts";
import type { Change, Changes } from "./changes.ts";

/** The page of `vibec report --since`: how the prompts and the finished tree changed. */
export function renderChanges(changes: Changes, colour: Colour): string {
  const { name, ref, commit, upToDate, warnings, prompts, files } = changes;
  const room = roomFor([...prompts, ...files], "diffs", colour);
  const where = markup`<code>vibec diff ${ref}</code> prints them all.`;
  const total = (list: Change[]): Html => markup`${count(list.length, "file")}, ${lineCounts(list)}`;
  const card = (list: Change[]): Html => {
    const listings = list.map((change) => renderChange(change, { ...room, where, tag: tagOf(change) }));
    return markup`<div class="card">${list.length > 0 ? listings : markup`<p class="note">No changes.</p>`}</div>`;
  };
  return renderFrame({
    name,
    upToDate,
    warnings: warnings.map((warning) => `${warning.charAt(0).toUpperCase()}${warning.slice(1)}.`),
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

function tagOf({ from, status }: Change): string | undefined {
  if (from !== undefined) return `renamed from ${from}`;
  return status === "deleted" ? "deleted" : undefined;
}
