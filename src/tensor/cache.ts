/** Remembers the values most recently asked for: at least `capacity` of them, and at most twice that. */
export class RecentCache<T> {
  private young = new Map<string, T>();
  private old = new Map<string, T>();

  constructor(private readonly capacity: number) {}

  get(key: string, make: () => T): T {
    let value = this.young.get(key);
    if (value !== undefined) return value;
    value = this.old.get(key) ?? make();
    if (this.young.size >= this.capacity) [this.old, this.young] = [this.young, new Map<string, T>()];
    this.young.set(key, value);
    return value;
  }
}

let lastId = 0;

/** Names a structure in the keys of those built on it. */
export const nextId = (): number => ++lastId;
