import { Chess } from "chess.js";
import { Container, hash, snapshot, Timeline } from "statetrail";
import { expect, test } from "vitest";

// chess.js knows nothing of Statetrail. The counts are the published ones for these positions.
const KIWIPETE = "r3k2r/p1ppqpb1/bn2pnp1/3PN3/1p2P3/2N2Q1p/PPPBBPPP/R3K2R w KQkq - 0 1";

test("its Chess object runs unchanged as state, and a snapshot gives the same FEN", () => {
  const chess = new Container().get(Chess);
  expect(chess.perft(3)).toBe(8902);
  for (const move of ["e4", "e5", "Nf3"]) chess.move(move);
  expect(snapshot(chess).fen()).toBe(chess.fen());
});

test.each([
  [undefined, 3, 8902],
  [KIWIPETE, 2, 2039],
])("perft with seek in place of its own undo: %s", (fen, depth, count) => {
  const store = new Container();
  const chess = store.set(Chess, new Chess(fen));
  const [timeline, before] = [new Timeline(store), hash(store)];
  const perft = (left) => {
    if (!left) return 1;
    const { frame } = timeline;
    let nodes = 0;
    for (const move of chess._moves()) {
      chess._makeMove(move);
      timeline.commit();
      nodes += perft(left - 1);
      timeline.seek(frame);
    }
    return nodes;
  };
  expect([perft(depth), hash(store)]).toEqual([count, before]);
});
