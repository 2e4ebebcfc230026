import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { node, root } from "../support/process.js";

// A bundler leaves out what a program does not import. Each export must still switch on all that it needs.
test.each([
  ["save", "delete s.audio.voice; console.log(JSON.parse(save(store)).state.s.audio.$absent)", "[ 'voice' ]"],
  [
    "load",
    `const sword = { n: 9 }; s.list = [sword]; s.audio = s.list[0];
    load(store, '{"format":"statetrail-save","version":1,"state":{"s":{"audio":{"n":1}}}}'); console.log(sword.n)`,
    "9",
  ],
  [
    "Timeline",
    "const t = new Timeline(store); s.at = new Date(0); t.commit(); s.audio.voice++; delete s.audio.music; s.at.setTime(1); t.undo(); console.log(JSON.stringify(s.audio), +s.at)",
    '{"music":5,"voice":7} 0',
  ],
  ["subscribe", "subscribe(s.audio, (change) => console.log(change.key)); s.audio.voice++", "voice"],
  ["freeze", "try { freeze(s).n = 1; } catch (error) { console.log(error.code); }", "frozen"],
  [
    "Tracked, snapshot",
    "s.it = new (class extends Tracked { list = [1]; })(); s.it.list.push(2); console.log(snapshot(s).it.list)",
    "[ 1, 2 ]",
  ],
])("a bundle with only %s works", (names, code, output) => {
  const contents = `import { Container, token, ${names} } from "statetrail";
    const store = new Container(), s = store.get(token("s", () => ({ audio: { music: 5, voice: 7 } })));
    ${code}`;
  const [{ text }] = buildSync({
    stdin: { contents, resolveDir: root },
    bundle: true,
    minify: true,
    write: false,
  }).outputFiles;
  expect(node([], { input: text })).toEqual({ status: 0, stdout: `${output}\n`, stderr: "" });
});
