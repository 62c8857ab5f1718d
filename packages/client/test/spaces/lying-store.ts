// A store that keeps every entry that it was ever sent, as a tree, and shows each caller whatever suits it.
import * as book from './by-the-book.ts';

/** What a network does to an honest store too. In a race, an admin's removal gets in first. */
export const MISHAPS = ['loses the answer', 'loses the request', 'race'];
export const LIES = ['withholds', 'forks', 'reorders', 'replays', 'says taken', 'says stored'];

const down = () => Promise.reject(new Error('No answer'));

export function lyingStore() {
  /** By hash, in the order in which they came. Each has its `path` from the first entry, itself included. */
  const nodes = new Map();
  const tips = new Map();

  function see(entry) {
    const [hash, payload] = [book.hashOf(entry), book.payloadOf(entry)];
    if (nodes.has(hash)) return nodes.get(hash);
    const parent = nodes.get(payload.prev);
    const before = parent?.members ?? [];
    const members = book.membersAfter(before, payload);
    const node = { hash, entry, payload, before, members, id: parent?.id ?? hash };
    const tookOut = before.some((old) => !members.some((one) => one.id === old.id)) || payload.kind === 'rekey';
    node.path = [...(parent?.path ?? []), node];
    node.epoch = payload.commitment ? node : parent.epoch;
    node.isSpent = !payload.commitment && (parent.isSpent || tookOut);
    nodes.set(hash, node);
    return node;
  }

  const put = (entry) => tips.set(see(entry).id, see(entry));
  const nodesOf = (id) => [...nodes.values()].filter((node) => node.id === id);

  /** The conduct for one call of the library. `pick` chooses among a list, and `rival` is the entry that wins a race. */
  let [conduct, pick, rival, extra, shown, hasFailed] = [];
  function behave(...args) {
    [conduct, pick, rival, extra] = args;
    [shown, hasFailed] = [undefined, false];
  }

  function tipOf(id) {
    if (conduct === 'withholds') shown ??= pick(tips.get(id).path.slice(-4));
    if (conduct === 'forks') shown ??= pick(nodesOf(id).slice(-8));
    return shown ?? tips.get(id);
  }

  const store = {
    async read(id, from) {
      const entries = tipOf(id)?.path.map(({ entry }) => entry) ?? [];
      if (conduct === 'reorders') entries.push(...entries.splice(-2).reverse());
      if (conduct === 'replays') entries.push(pick(entries));
      return [...entries, ...(extra ? [extra] : [])].slice(from);
    },

    async append(id, position, entry) {
      const node = see(entry);
      const failure = hasFailed ? undefined : conduct;
      hasFailed = true;
      if (failure === 'loses the request') return down();
      if (failure === 'says taken' || failure === 'says stored') return failure === 'says stored';
      if (failure === 'race') rival();
      if (position !== (tipOf(id)?.path.length ?? 0) || node.payload.prev !== (tipOf(id)?.hash ?? null)) return false;
      if (shown) shown = node;
      else tips.set(id, node);
      return failure === 'loses the answer' ? down() : true;
    },
  };

  return { store, nodes, tips, put, nodesOf, behave };
}
