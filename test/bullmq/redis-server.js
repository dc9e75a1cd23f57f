// A real redis-server of one's own, on a free loopback port.
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { createFolder } from "../support/project.js";

const HOST = "127.0.0.1";

/** Below the ports that a system hands out by itself, to listeners and to outgoing connections. */
const PORTS = { from: 20_000, pairs: 5000 };

/**
 * A port that stays this process's own even while its server is stopped: it holds the one below it until it exits, and
 * every other test process asks for that one first.
 */
async function claimPort() {
  const claim = PORTS.from + 2 * randomInt(PORTS.pairs);
  try {
    await once(createServer().listen(claim, HOST).unref(), "listening");
    return claim + 1;
  } catch (error) {
    if (error.code !== "EADDRINUSE") throw error;
    return claimPort();
  }
}

function launch(args) {
  return new Promise((resolve, reject) => {
    // It shares no pipe with the test runner, which it would hold open if this process were killed.
    const child = spawn("redis-server", args, { stdio: ["ignore", "pipe", "pipe"] });
    const kill = () => child.kill("SIGKILL");
    process.on("exit", kill);
    let log = "";
    child.stderr.setEncoding("utf8").on("data", (text) => (log += text));
    child.stdout.setEncoding("utf8").on("data", (text) => {
      log += text;
      if (/ready to accept connections/i.test(log)) resolve(child);
    });
    child.on("error", (cause) =>
      reject(new Error("These tests need redis-server on PATH. On Debian: apt-get install redis-server", { cause })),
    );
    child.on("close", () => {
      process.off("exit", kill);
      reject(new Error(`redis-server did not start:\n${log}`));
    });
  });
}

/**
 * Gives `{ host, port, url, stop, start, signal }`. `stop` kills the server, and `start` brings it back on the same port
 * and folder, so that with `appendOnly` it has its data again.
 */
export async function startRedis({ appendOnly = false, password } = {}, triesLeft = 3) {
  const port = await claimPort();
  const settings = { bind: HOST, port, dir: createFolder("redis"), save: "", appendonly: appendOnly ? "yes" : "no" };
  // By default Redis puts off its writes while a slow disk syncs, and `stop` would then lose what it had confirmed.
  if (appendOnly) settings.appendfsync = "no";
  if (password) settings.requirepass = password;
  const args = Object.entries(settings).flatMap(([name, value]) => [`--${name}`, String(value)]);
  let child;
  const redis = {
    host: HOST,
    port,
    url: `redis://${password ? `:${encodeURIComponent(password)}@` : ""}${HOST}:${port}`,
    signal: (name) => child.kill(name),
    async start() {
      child ??= await launch(args);
    },
    async stop() {
      const running = child;
      child = undefined;
      if (running?.kill("SIGKILL")) await once(running, "close");
    },
  };
  try {
    await redis.start();
  } catch (error) {
    // Some other program may have the port.
    if (triesLeft && /already in use/.test(error.message)) return startRedis({ appendOnly, password }, triesLeft - 1);
    throw error;
  }
  return redis;
}
