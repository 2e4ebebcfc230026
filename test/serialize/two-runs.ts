// A saver and a loader for the tests of this folder.
import { Container, token } from "statetrail";

/** Two containers with the same key, "s", as two runs of one program have. */
export function twoRuns(create) {
  const key = token("s", create);
  const [saver, loader] = [new Container([key]), new Container([key])];
  return { saver, loader, saved: saver.get(key), loaded: loader.get(key) };
}
