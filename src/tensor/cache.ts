/** Remembers the values most recently asked for: at least `capacity` of them, and at most twice that. */
export class RecentCache<T> {
  private young = new Map<string | number, T>();
  private old = new Map<string | number, T>();

  constructor(private readonly capacity: number) {}

  get(key: string, make: () => T): T {
    return this.find(key) ?? this.keep(key, make());
  }

  /** A `hashed` key is quicker than a text, but the caller must check that the value is the one it wants. */
  find(key: string | number): T | undefined {
    const value = this.young.get(key);
    if (value !== undefined) return value;
    const older = this.old.get(key);
    return older === undefined ? undefined : this.keep(key, older);
  }

  keep(key: string | number, value: T): T {
    if (this.young.size >= this.capacity) [this.old, this.young] = [this.young, new Map<string | number, T>()];
    this.young.set(key, value);
    return value;
  }
}

/** The value that a map has for a key, which is made the first time that it is asked for. */
export function once<Key, Value>(
  map: { get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  make: () => Value,
): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = make()));
  return value;
}

/** Mixes a whole number into a hash of 30 bits. */
export function hashed(hash: number, next: number): number {
  const mixed = Math.imul(Math.imul(hash, 0x85ebca6b) ^ next, 0x9e3779b1);
  return (mixed ^ (mixed >>> 15)) & 0x3fffffff;
}

export function sameList<T>(a: readonly T[], b: readonly T[]): boolean {
  if (a.length !== b.length) return false;
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}

let lastId = 0;

/** Names a structure in the keys of those built on it. */
export const nextId = (): number => ++lastId;
