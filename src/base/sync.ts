import { dirname } from "node:path";

const pending = { files: new Set<string>(), folders: new Set<string>() };

/** Returns once a file's data would survive a power cut. Its name does only when its folder is synced too. */
export function syncFile(path: string): void {
  try {
    // Windows syncs only a file that is open for writing.
    using file = Deno.openSync(path, { read: true, write: Deno.build.os === "windows" });
    file.syncSync();
  } catch (error) {
    // Any other error means that the data may not be on the disk.
    const code = String((error as { code?: unknown }).code);
    const { NotFound, NotADirectory, NotSupported, PermissionDenied } = Deno.errors;
    const harmless = [NotFound, NotADirectory, NotSupported, PermissionDenied].some((kind) => error instanceof kind);
    if (!harmless && !["EINVAL", "ENOTSUP", "ENOSYS"].includes(code)) throw error;
  }
}

/** Makes the names in a folder survive a power cut, where the system can. */
export function syncFolder(path: string): void {
  // The folder above a granted one may not be granted, and is not worth a prompt.
  if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") return;
  try {
    using folder = Deno.openSync(path);
    folder.syncSync();
  } catch {
    // Windows and many network file systems refuse, each with an error of its own.
  }
}

/** Leaves a file, and the folders that list it, to `syncPending`. */
export function syncLater(file: string, folders: readonly string[] = [dirname(file)]): void {
  pending.files.add(file);
  for (const folder of folders) pending.folders.add(folder);
}

/** Syncs all that was left for later: files, then folders. Call before a write that relies on them. */
export function syncPending(): void {
  for (const file of pending.files) {
    syncFile(file);
    pending.files.delete(file);
  }
  for (const folder of pending.folders) syncFolder(folder);
  pending.folders.clear();
}
