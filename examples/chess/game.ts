import { Chess, type Move, SQUARES } from "chess.js";
import { define } from "statetrail";

export class Piece {
  constructor(
    public color: string,
    public type: string,
  ) {}

  toString(): string {
    return this.color === "w" ? this.type.toUpperCase() : this.type;
  }
}
define(Piece, { name: "piece" });

/** Exactly what the repetition rule compares, so that equal hashes mean a repeated position. */
export class Position {
  board = new Map<string, Piece>();
  turn = "w";
  castling = "-";
  enPassant = "-";

  setUp(fen: string): void {
    const chess = new Chess(fen);
    for (const square of SQUARES) {
      const piece = chess.get(square);
      if (piece) this.board.set(square, new Piece(piece.color, piece.type));
    }
    this.takeRights(fen);
  }

  play(move: Move): void {
    const rank = move.from[1];
    if (move.isEnPassant()) this.board.delete(move.to[0] + rank);
    this.carry(move.from, move.to);
    if (move.promotion) (this.board.get(move.to) as Piece).type = move.promotion;
    if (move.isKingsideCastle()) this.carry(`h${rank}`, `f${rank}`);
    if (move.isQueensideCastle()) this.carry(`a${rank}`, `d${rank}`);
    this.takeRights(move.after);
  }

  private carry(from: string, to: string): void {
    const piece = this.board.get(from) as Piece;
    this.board.delete(from);
    this.board.set(to, piece);
  }

  private takeRights(fen: string): void {
    [, this.turn, this.castling, this.enPassant] = fen.split(" ");
  }

  /** The first field of a FEN. */
  placement(): string {
    const squares = SQUARES.map(
      (square, index) => `${index && index % 8 === 0 ? "/" : ""}${this.board.get(square) ?? 1}`,
    );
    return squares.join("").replace(/1+/g, (empty) => `${empty.length}`);
  }
}
define(Position, { name: "position" });

export class Game {
  id?: string;
  white = "?";
  black = "?";
  result = "*";
  moves: string[] = [];
  position = new Position();

  get title(): string {
    return `${this.white} – ${this.black}`;
  }
}
define(Game, { name: "game", fields: { id: { once: true }, title: { lazy: true } } });
