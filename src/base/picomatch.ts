type Picomatch = (glob: string, options: Record<string, boolean>) => (path: string) => boolean;

/**
 * The library, once `loadPicomatch` has resolved. It is not imported outright, because a project with no glob should
 * not wait for it, and vibec must be able to start where no npm package can be found.
 */
export let picomatch: Picomatch;

export async function loadPicomatch(): Promise<void> {
  picomatch ??= (await import("npm:picomatch@4.0.7/posix.js")).default;
}
