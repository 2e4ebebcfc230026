// Helpers for a Map whose values are lists or sets.

/** Appends `item` to the list under `key`, and starts the list if there is none. */
export function addToGroup<K, V>(groups: Map<K, V[]>, key: K, item: V): void {
  const group = groups.get(key);
  if (group === undefined) groups.set(key, [item]);
  else group.push(item);
}

/** Adds `member` to the set under `key`, and starts the set if there is none. */
export function addToSet<K, V>(sets: Map<K, Set<V>>, key: K, member: V): void {
  const set = sets.get(key);
  if (set === undefined) sets.set(key, new Set<V>().add(member));
  else set.add(member);
}
