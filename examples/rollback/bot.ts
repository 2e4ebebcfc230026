// Plays for whoever is not at the keyboard. Its choices are inputs, which are sent, so it may use Math.random.
import type { Input, Sight } from "./shared.js";

export function createBot(player: number): (sight: Sight | undefined) => Input {
  /** The direction of the goal that it attacks. */
  const forward = player === 0 ? 1 : -1;
  let input: Input = { move: 0, jump: false };
  let framesToHold = 0;

  return (sight) => {
    // Like a person, it keeps its keys down for a while.
    framesToHold--;
    if (!sight || framesToHold > 0) return input;
    framesToHold = 4 + Math.random() * 8;

    const me = sight.players[player];
    const { ball } = sight;
    const distance = ball.x - me.x;
    const isBehindBall = distance * forward > 0.2;
    const isNear = Math.abs(distance) < 1.8;
    const mustLeapOver = !isBehindBall && ball.y < 1.5;
    const canHead = isBehindBall && ball.y > 1.5 && ball.y < 4;
    input = {
      move: isBehindBall ? forward : -forward,
      jump: (isNear && (mustLeapOver || canHead)) || Math.random() < 0.1,
    };
    return input;
  };
}
