// The measures and the plain data that the page and the peers share. Lengths are in metres, and y points up.

export const PITCH = { width: 16, height: 9 };
export const GOAL = { depth: 1.3, height: 2.8, backHeight: 3.3 };
export const PLAYER_RADIUS = 0.65;
export const BALL_RADIUS = 0.36;
export const CRATE_SIDE = 0.7;

/** How many frames a peer may predict. At 60 frames a second, that covers a delay of 200 ms. */
export const WINDOW = 12;

/** What one player does in one frame. `move` is -1, 0 or 1. */
export interface Input {
  move: number;
  jump: boolean;
}

export interface Place {
  x: number;
  y: number;
  angle: number;
}

/** The match at one frame. */
export interface Sight {
  players: Place[];
  ball: Place;
  crates: Place[];
  score: number[];
  scorer: number | null;
}

/** An effect that is only shown, and is no part of the state. */
export interface Spark {
  kind: "kick" | "goal";
  player: number;
  x: number;
  y: number;
}

export interface Checksum {
  frame: number;
  hash: string;
}

/** What a peer sends to the other in each tick. Any packet may be lost, so each has all that may still be needed. */
export interface Packet {
  /** The sender's inputs, by frame, after the last frame that the receiver is known to have confirmed. */
  inputs: [frame: number, input: Input][];
  frame: number;
  confirmed: number;
  /** How far the sender seems to be ahead of the receiver. */
  lead: number;
  checksum: Checksum | undefined;
}

/** The latest frame for which a peer has both hashes. It stays at the first frame in which they differ. */
export interface Comparison {
  frame: number;
  mine: string;
  theirs: string;
}

/** What a peer tells its screen after a tick. */
export interface Report {
  predicted: Sight;
  confirmed: Sight;
  frame: number;
  confirmedFrame: number;
  /** How many frames this tick ran for a second time or more. */
  framesRunAgain: number;
  /** Whether one of those frames had been run with a wrong prediction. */
  wasCorrected: boolean;
  /** Whether the peer had predicted as far as it may. */
  hadToWait: boolean;
  milliseconds: number;
  started: [id: number, spark: Spark][];
  cancelled: number[];
  comparison: Comparison | undefined;
}

/** From the page to a worker. A tick without an input is played by the computer. */
export type Command =
  { type: "tick"; input: Input | undefined } | { type: "packet"; packet: Packet } | { type: "tamper" };

/** From a worker to the page, once for each tick. */
export interface Reply {
  report: Report;
  packet: Packet;
}
