import { readFileSync } from "node:fs";
import { Chess } from "chess.js";

/** PGN's own encoding is Latin-1, so that is what a file is when it is not Unicode. */
function decode(bytes: Buffer): string {
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder("utf-16le").decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    return bytes.toString("latin1");
  }
}

/** A game ends at its result, or where the tags of the next one start. Comments and tags may hold either. */
function split(text: string): string[] {
  const games = [""];
  let inMoves = false;
  for (const [token] of text.matchAll(/\{[^}]*\}|;.*|^%.*|\[\s*\w+\s*"(?:\\.|[^"\\])*"\s*\]|[^\s{;]+|\S/gm)) {
    if (/^(;|%|\{.*\}$)/s.test(token)) continue;
    if (token.startsWith("[") && inMoves) games.push("");
    inMoves = !token.startsWith("[");
    games[games.length - 1] += inMoves ? ` ${token}` : `${token}\n`;
    if (!/^(1-0|0-1|1\/2-1\/2|\*)$/.test(token)) continue;
    games.push("");
    inMoves = false;
  }
  return games.filter(Boolean);
}

/** All games of a file, each at its final position. */
export function readGames(file: string): Chess[] {
  const games = split(decode(readFileSync(file)).replaceAll("\x1a", "")).map((pgn, index) => {
    const chess = new Chess();
    try {
      chess.loadPgn(pgn);
    } catch (error) {
      throw new Error(`game ${index + 1} is not valid PGN: ${(error as Error).message}`);
    }
    return chess;
  });
  if (!games.length) throw new Error("it holds no game");
  return games;
}
