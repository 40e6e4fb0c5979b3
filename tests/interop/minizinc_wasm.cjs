// Runs the WebAssembly build of MiniZinc, which is made for a browser's worker, under Node.
// It reads a JSON list of jobs, each with `args`, `files` and `outputFiles`, and prints their results.
const fs = require("node:fs");
const path = require("node:path");

const dist = path.resolve(process.argv[2], "node_modules/minizinc/dist");
const results = [];
let send;
Object.assign(globalThis, {
  require,
  __dirname: dist,
  addEventListener: (_, listener) => (send = (data) => listener({ data })),
  postMessage: (message) => message.type === "exit" && results.push(message),
});
require("node:vm").runInThisContext(fs.readFileSync(path.join(dist, "minizinc-worker.js"), "utf8"));

(async () => {
  await send({ wasmURL: path.join(dist, "minizinc.wasm"), dataURL: path.join(dist, "minizinc.data") });
  for (const job of JSON.parse(fs.readFileSync(0, "utf8"))) await send(job);
  // The compiler leaves its last status as the process's own.
  process.stdout.write(JSON.stringify(results), () => process.exit(0));
})();
