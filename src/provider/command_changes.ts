import { walk, within } from "../base/disk.ts";
import { loadIgnore } from "../base/ignore.ts";
import type { Notify } from "../base/log_levels.ts";
import type { Model } from "../contracts/model.ts";
import { type Folders, journalFile, placeOf, shown } from "../store/folders.ts";
import { Gitignore } from "../store/project/gitignore.ts";
import { Journal } from "../store/journal.ts";
import { changedFiles, snapshotter } from "../store/project/snapshot.ts";

const NOT_LOOKED_AT = /(^|\/)(\.git|\.vibec[^/]*|node_modules|__pycache__)$/;
const MOST_NAMED = 20;

/** An agent may edit the folder that it runs in. This names the files that changed during each of a model's calls. */
export function namingChanges(model: Model, { folders, notify }: { folders: Folders; notify: Notify }): Model {
  const scan = snapshotter();
  const named = new Map<string, string | undefined>();
  return async (request) => {
    await loadIgnore();
    const gitignore = new Gitignore(folders.root);
    const look = (): string[] => filesOf(folders, gitignore);
    const before = scan(look);
    try {
      return await model(request);
    } finally {
      const after = scan(look);
      // Other stages are committed meanwhile, and calls that overlap see the same change.
      const journal = new Journal(journalFile(folders));
      const changes = changedFiles(before, after).filter((file) => {
        const written = journal.hashes(placeOf(folders, file).replace(/^originals\//, "current/"));
        const isOwn = after.has(file) ? written.includes(after.get(file)!) : written.length > 0;
        return !isOwn && !(named.has(file) && named.get(file) === after.get(file));
      });
      for (const file of changes) named.set(file, after.get(file));
      const names = changes.slice(0, MOST_NAMED).map((file) =>
        `${shown(folders, file)} (${!before.has(file) ? "added" : !after.has(file) ? "removed" : "changed"})`
      );
      if (changes.length > MOST_NAMED) names.push(`and ${changes.length - MOST_NAMED} more`);
      if (changes.length > 0) {
        notify(
          "warning",
          `${request.stage}: files changed while --api-command ran: ${names.join(", ")}. ` +
            "If the tool did that, undo it and turn its editing off: only its reply is checked",
        );
      }
    }
  };
}

/** Ignored folders are left out for their size. An ignored file may be `.env`, and an ignored output folder matters too. */
function filesOf({ root, output, cache }: Folders, gitignore: Gitignore): string[] {
  const skip = (path: string, { isDirectory }: Deno.DirEntry): boolean => {
    const place = `${root}/${path}`;
    if (NOT_LOOKED_AT.test(path) || place === cache) return true;
    const isOutput = within(place, output) !== undefined || within(output, place) !== undefined;
    return !isOutput && isDirectory && gitignore.ignores(path, { isFolder: true });
  };
  return walk(root, skip).map((path) => `${root}/${path}`);
}
