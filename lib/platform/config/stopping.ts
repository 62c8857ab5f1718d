let stopping = false;

export const isStopping = (): boolean => stopping;

/** Resolves on Ctrl-C or SIGTERM, and when npm or the launcher that started this process was killed outright. */
export async function stopRequested(): Promise<void> {
  await new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
    if (!process.env.npm_lifecycle_event && !process.env.KEYWARD_LAUNCHED) return;
    const parent = process.ppid;
    setInterval(() => process.ppid !== parent && resolve(undefined), 200).unref();
  });
  stopping = true;
}
