const tasks: (() => unknown)[] = [];
let ending: Promise<void> | undefined;

/** Registers something to stop or remove, whether the run succeeds, fails or is interrupted. */
export function atEnd(task: () => unknown): void {
  tasks.push(task);
}

async function runTasks(): Promise<void> {
  for (let task = tasks.pop(); task; task = tasks.pop()) await Promise.try(task).catch(console.error);
}

/** Undoes everything registered so far, latest first. */
export function end(): Promise<void> {
  ending ??= runTasks().finally(() => {
    ending = undefined;
  });
  return ending;
}
