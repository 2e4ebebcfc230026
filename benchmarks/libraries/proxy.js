// The floor for any library of proxies: traps that only pass reads and writes on.

const proxies = new WeakMap();
let listener;

const handler = {
  get: (target, key) => wrap(target[key]),
  set(target, key, value) {
    target[key] = value;
    listener?.();
    return true;
  },
};

function wrap(value) {
  if (typeof value !== "object" || value === null) return value;
  let proxy = proxies.get(value);
  if (!proxy) {
    proxy = new Proxy(value, handler);
    proxies.set(value, proxy).set(proxy, proxy);
  }
  return proxy;
}

export default {
  track: wrap,
  listen(_target, onWrite) {
    listener = onWrite;
    return (write) => write();
  },
};
