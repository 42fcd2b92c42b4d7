import { pathMatcher } from "../../base/glob.ts";
import { fileAt, type Folders, journalFile, shown } from "../../store/folders.ts";
import { Journal } from "../../store/journal.ts";
import { readLedger } from "../../store/ledger.ts";
import { Originals } from "../../store/project/originals.ts";
import type { Snapshot } from "../../store/project/snapshot.ts";
import { materialFiles, materialPatterns, type Scope, testScripts } from "./scope.ts";

type Scan = (list: () => string[]) => Snapshot;

/**
 * Takes a snapshot of `materialFiles` that no build changes. In place, a file that a stage has replaced or deleted
 * counts as its stored original, and one that a stage made counts as absent.
 */
export function scanMaterial(scope: Scope, scan: Scan): Snapshot {
  const { folders } = scope;
  const snapshot = scan(() => materialFiles(scope));
  if (!folders.inPlace) return snapshot;
  // The journal names a file before it is written, so reading it second explains all that the scan saw.
  const originals = readOriginals(folders);
  if (!originals) return snapshot;
  const scripts = testScripts(scope).map((file) => shown(folders, file));
  for (const file of snapshot.keys()) {
    if (originals.isInTree(shown(folders, file).normalize("NFC"))) snapshot.delete(file);
  }
  const matchers = [...new Set([...materialPatterns(scope), ...scripts])].map((pattern) => pathMatcher(pattern));
  for (const path of originals.base.keys().filter((path) => matchers.some((matches) => matches(path)))) {
    const stored = fileAt(folders, `originals/${path}`);
    snapshot.set(`${folders.root}/${path}`, scan(() => [stored]).get(stored));
  }
  return snapshot;
}

/** Undefined if the output folder is damaged, which is the build's to report. */
function readOriginals(folders: Folders): Originals | undefined {
  try {
    const journal = new Journal(journalFile(folders));
    const ledger = readLedger(folders.output, shown(folders, folders.output));
    return new Originals({ folders, ledger, journal, bootstrap: new Map(), holdsSecret: () => false }, []);
  } catch {
    return undefined;
  }
}
