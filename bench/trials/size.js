// The size of a program as a bundler would ship it, in KiB. Usage: size.js PROGRAM
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

const contents = process.argv[2] ?? 'export { Async, enableAsync, PoolExecutor, Future } from "async-weave";';
const { outputFiles } = buildSync({
  stdin: { contents, resolveDir: import.meta.dirname },
  bundle: true,
  minify: true,
  format: "esm",
  write: false,
});
console.log(gzipSync(outputFiles[0].contents, { level: 9 }).length / 1024);
