import { kindOf, linkStatOf, removeEmptyFolders, removeFile, walk } from "../../base/disk.ts";
import { readContent } from "../../store/content.ts";
import { fileAt, journalFile } from "../../store/folders.ts";
import { Journal } from "../../store/journal.ts";
import { recordedHashes } from "../../store/ledger.ts";
import type { OutputWriter } from "../../store/output.ts";
import type { Plan } from "../plan/plan.ts";
import { isForeign } from "../plan/stored.ts";

/** Readies the output folder of a project that was built into `output/current` until now. It can be run twice. */
export function moveInPlace({ project, steps }: Plan, writer: OutputWriter): void {
  const { folders, ledger, originals, outputName, notify } = project;
  const records = new Map(ledger.stages);
  for (const { stored, found } of steps) if (found) records.set(stored!.id, stored!.record);
  const recorded = recordedHashes({ ...ledger, stages: records });
  const deleted = [...records.values()].flatMap(({ deleted }) => deleted ?? []);
  originals!.notice(recorded.keys());
  originals!.keep(recorded.keys(), writer, deleted);

  for (const [id, { outputs }] of records) {
    for (const place of Object.keys(outputs).map((path) => `stacks/${id}/${path}`)) {
      const [from, to] = [`${folders.output}/${place}`, fileAt(folders, place)];
      writer.refuseLinks(place);
      if (linkStatOf(from)?.isFile && !linkStatOf(to)) Deno.renameSync(from, to);
    }
  }

  const current = `${folders.output}/current`;
  if (!linkStatOf(current)?.isDirectory) return;
  const journal = new Journal(journalFile({ ...folders, inPlace: false }));
  for (const path of walk(current, isForeign)) {
    const own = readContent(`${folders.root}/${path}`)?.hash;
    const copies = [own, ...recorded.get(path) ?? [], ...journal.hashes(`current/${path}`)];
    if (copies.includes(readContent(`${current}/${path}`)?.hash ?? "")) {
      removeFile(`${current}/${path}`);
    }
  }
  removeEmptyFolders(current);
  if (!kindOf(current)) return;
  notify(
    "warning",
    `${outputName}/current is no longer used, but holds files that vibec did not write; move or delete them`,
  );
}
