// @vitest-environment happy-dom
// The guide's pattern for an undo stack that belongs to a React component, taken from the guide itself.
import { createRequire } from "node:module";
import { transformSync } from "esbuild";
import { act, Fragment, StrictMode } from "react";
import { createRoot } from "react-dom/client";
import * as statetrail from "statetrail";
import * as bindings from "statetrail/react";
import { expect, test } from "vitest";
import guide from "../../../docs/undo.md?raw";
import { storeOf } from "../../../src/container/container.js";
import { setup } from "../../support/index.js";

globalThis.IS_REACT_ACT_ENVIRONMENT = true;

function editorFromGuide() {
  const [, source] = guide.match(/^```tsx\n(.*?)^```/ms);
  const { code } = transformSync(source, { loader: "tsx", jsx: "automatic", format: "cjs" });
  const ours = { statetrail, "statetrail/react": bindings };
  const require = createRequire(`${process.cwd()}/`);
  const module = { exports: {} };
  new Function("module", "require", code)(module, (name) => ours[name] ?? require(name));
  return module.exports.Editor;
}

test.each([
  ["under StrictMode", StrictMode],
  ["without it", Fragment],
])("%s, the guide's editor undoes, follows another file, and lets go when it is unmounted", (_, Mode) => {
  const Editor = editorFromGuide();
  const { s, store } = setup({ files: [{ text: "a" }, { text: "b" }] });
  const host = document.createElement("div");
  const root = createRoot(host);
  const look = () => `${host.querySelector("input").value} ${host.querySelector("button").disabled ? "off" : "on"}`;

  for (const file of s.files) {
    const { text } = file;
    act(() => root.render(<Mode>{<Editor file={file} />}</Mode>));
    expect([look(), storeOf(store).recorders.length]).toEqual([`${text} off`, 1]);
    act(() => void Object.assign(file, { text: "typed" }));
    expect(look()).toBe("typed on");
    act(() => host.querySelector("button").click());
    expect(look()).toBe(`${text} off`);
  }
  act(() => root.unmount());
  expect(storeOf(store).recorders).toEqual([]);
});
