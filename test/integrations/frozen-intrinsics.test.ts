// Under `node --frozen-intrinsics`, the methods of Map, Set and Array are accessors. A view must still take them for methods.
import { expect, test } from "vitest";
import { node } from "../support/process.js";

const PROGRAM = `
  import { createElement } from "react";
  import { renderToString } from "react-dom/server";
  import { Container, token } from "statetrail";
  import { useSnapshot } from "statetrail/react";
  import { useTracked } from "statetrail/vue";
  import { computed, effectScope } from "vue";

  const row = { n: 1 };
  const s = new Container().get(token("s", () => ({ map: new Map([["a", row]]), set: new Set([row]), list: [row] })));
  function show({ map, set, list }) {
    const found = map.get("a");
    const each = [];
    map.forEach((value) => each.push(value === found));
    const searches = [map.has("a"), set.has(found), list.includes(s.list[0]), [...set][0] === found];
    return [found.n, map.size, [...map.keys()], each, searches, list.map((item) => item.n), String(found)].join(" ");
  }
  console.log(renderToString(createElement(() => show(useSnapshot(s)))));
  effectScope().run(() => {
    const view = useTracked(s);
    const text = computed(() => show(view));
    console.log(text.value);
    view.map.set("b", view.list[0]).get("a").n++;
    view.list.push({ n: 7 });
    console.log(text.value);
  });`;

test.each([[[]], [["--frozen-intrinsics"]]])("views read and write collections with the flags %j", (flags) => {
  // React's development build writes to `Error`, which the flag forbids.
  const env = { ...process.env, NODE_ENV: "production" };
  const { stdout, stderr } = node([...flags, "--no-warnings", "--input-type=module", "-e", PROGRAM], { env });
  expect([stderr, ...stdout.trim().split("\n")]).toEqual([
    "",
    "1 1 a true true,true,true,true 1 [object Object]",
    "1 1 a true true,true,true,true 1 [object Object]",
    "2 2 a,b true,true true,true,true,true 2,7 [object Object]",
  ]);
});
