// A real redis-server of one's own, on a free loopback port.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { createFolder } from "../support/project.js";

const HOST = "127.0.0.1";

async function findFreePort() {
  const server = createServer().listen(0, HOST);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

function launch(args) {
  return new Promise((resolve, reject) => {
    const child = spawn("redis-server", args, { stdio: ["ignore", "pipe", "inherit"] });
    const kill = () => child.kill("SIGKILL");
    process.on("exit", kill);
    let log = "";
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
  const port = await findFreePort();
  const settings = { bind: HOST, port, dir: createFolder("redis"), save: "", appendonly: appendOnly ? "yes" : "no" };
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
    // Another process can take the port between the look and the start.
    if (triesLeft && /already in use/.test(error.message)) return startRedis({ appendOnly, password }, triesLeft - 1);
    throw error;
  }
  return redis;
}
