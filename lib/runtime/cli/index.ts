import process from 'node:process';

/** Left alone, V8 sizes its heap by the machine's memory, and the server takes twice as much for no gain in speed. */
const HEAP_FLAGS = ['--max-semi-space-size=8', '--heap-growing-percent=40'];
/** glibc keeps what each thread once used: some 50 MB, after V8's compilers have run on all of theirs. */
const ALLOCATOR = { MALLOC_ARENA_MAX: '2' };

const [node = process.execPath, ...scriptAndArgs] = process.argv;
const tuned = `${process.execArgv} ${process.env.NODE_OPTIONS}`.includes('--max-semi-space-size');

// Both work only from the start, so the process replaces itself. That would cut a channel to its parent.
if (scriptAndArgs[1] === 'start' && !tuned && !process.send && process.platform !== 'win32') {
  const args = [node, ...HEAP_FLAGS, ...process.execArgv, ...scriptAndArgs];
  process.execve?.(process.execPath, args, { ...ALLOCATOR, ...process.env });
}

await import('./main');
