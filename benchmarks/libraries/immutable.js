// What immer and mutative share: each frame makes a new root, and going back drops the later roots.

/** `withPatches` gives `[root, patches]`. */
export function immutable(produce, withPatches) {
  return {
    record(plain) {
      let root = plain;
      return (frame) => {
        const [next, patches] = withPatches(root, (draft) => void frame(draft.entities));
        root = next;
        return { changes: patches.length, snapshot: root };
      };
    },
    history(plain) {
      const roots = [plain];
      return {
        frame: (frame) => roots.push(produce(roots.at(-1), (draft) => void frame(draft.entities))),
        back: () => roots.splice(1),
        entities: () => roots.at(-1).entities,
      };
    },
  };
}
