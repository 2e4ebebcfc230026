import { appendFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import type { Chess, Move } from "chess.js";
import { Audit, type Change, Container, freeze, hash, revision, type StateError, Timeline } from "statetrail";
import { Game } from "./game.js";
import { readGames } from "./pgn.js";

const USAGE = "npm run demo -- [file.pgn] [--take-back HALF_MOVES] [--log FILE]";

/** Names in a file are the file's, and must not steer the terminal. */
const plain = (text: string): string => text.replace(/\p{Cc}/gu, " ");
const say = (text = ""): void => console.log(plain(text));

function brief(change: Change): string {
  const name = change.path.at(-1);
  if (change.type === "delete") return `-${name}`;
  if (change.type === "add") return `+${name}=${change.value}`;
  return change.type === "set" ? `${name}=${change.value}` : `${name}+1`;
}

function expectBoard(game: Game, fen: string): void {
  const placement = game.position.placement();
  if (placement !== fen.split(" ")[0]) throw new Error(`the board is ${placement}, and chess.js has ${fen}`);
}

function showRefusal(write: () => void): void {
  try {
    write();
  } catch (error) {
    say(`Refused (${(error as StateError).code}): ${(error as Error).message}`);
  }
}

function play(store: Container, timeline: Timeline, chess: Chess, id: string, takeBack: number): void {
  const tags = chess.getHeaders();
  const moves = chess.history({ verbose: true });
  store.delete(Game);
  const game = store.set(Game, Object.assign(new Game(), { id, white: tags.White, black: tags.Black }));
  game.position.setUp(moves[0]?.before ?? chess.fen());
  timeline.commit(id);
  say(`${game.id}: ${game.title}`);

  const seen = new Map([[hash(game.position), ["the start"]]]);
  const number = (move: Move): string => `${move.before.split(" ")[5]}${move.color === "w" ? "." : "..."} ${move.san}`;
  for (const move of moves) {
    const changes: string[] = [];
    const stop = store.on("change", (change) => changes.push(brief(change)));
    store.transaction(
      () => {
        game.position.play(move);
        game.moves.push(move.san);
      },
      move.color === "w" ? "white" : "black",
    );
    stop();
    timeline.commit(number(move));
    const key = hash(game.position);
    const earlier = seen.get(key) ?? [];
    seen.set(key, [...earlier, number(move)]);
    const repeats = earlier.length ? `  (repeats ${earlier.join(", ")})` : "";
    say(`  ${number(move).padEnd(13)} rev ${String(revision(game)).padEnd(5)} ${key}  ${changes.join(" ")}${repeats}`);
  }

  const back = Math.min(takeBack, moves.length);
  if (back) {
    timeline.seek(timeline.frame - back);
    expectBoard(game, moves[moves.length - back].before);
    say(`Took back ${back} half-moves to ${hash(game.position)}, and played them again.`);
    timeline.seek(timeline.last);
  }

  game.result = tags.Result ?? "*";
  freeze(game, { field: "result" });
  timeline.commit("result");
  showRefusal(() => Object.assign(game, { id: "another" }));
  showRefusal(() => Object.assign(game, { result: "annulled" }));
  expectBoard(game, chess.fen());
  say(`Result ${game.result}. The final board matches chess.js: ${game.position.placement()}`);
  say();
}

function main(): void {
  const options = { "take-back": { type: "string", default: "2" }, log: { type: "string" } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  if (positionals.length > 1 || !/^\d+$/.test(values["take-back"])) throw new Error(`Usage: ${USAGE}`);
  // npm runs scripts in the package's folder, and a file name is meant from where the user stands.
  const fromUser = (name: string): string => resolve(process.env.INIT_CWD ?? ".", name);
  const file = positionals[0] ? fromUser(positionals[0]) : fileURLToPath(new URL("opera-game.pgn", import.meta.url));
  let games: Chess[];
  try {
    games = readGames(file);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new Error(`Cannot play ${file}: ${code === "ENOENT" ? "there is no such file" : message}`);
  }

  const store = new Container();
  const timeline = new Timeline(store, { capacity: Infinity });
  if (values.log) {
    const log = fromUser(values.log);
    writeFileSync(log, "");
    new Audit(timeline, { write: (line) => appendFileSync(log, `${line}\n`) });
  }
  for (const [index, chess] of games.entries())
    play(store, timeline, chess, `game-${index + 1}`, Number(values["take-back"]));
  if (values.log) say(`Wrote ${values.log}. Try: npx statetrail blame ${values.log} game.position.board.e4`);
}

try {
  main();
} catch (error) {
  console.error(plain((error as Error).message));
  process.exitCode = 1;
}
