// A real redis-server of one's own, on a free loopback port.
import { spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { createFolder, run, succeeds } from "../support/project.js";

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
      if (/ready to accept connections|\+monitor/i.test(log)) resolve(child);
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

function writeSentinelFile(folder, { port }) {
  const file = join(folder, "sentinel.conf");
  const lines = [`monitor main ${HOST} ${port} 1`, "down-after-milliseconds main 2000", "failover-timeout main 4000"];
  writeFileSync(file, lines.map((line) => `sentinel ${line}\n`).join(""));
  return file;
}

/** A self-signed certificate for the loopback address. */
export async function createCertificate() {
  const folder = createFolder("tls");
  const [certFile, keyFile] = [join(folder, "cert.pem"), join(folder, "key.pem")];
  const request = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=redis -addext subjectAltName=IP:${HOST}`;
  await succeeds(run("openssl", [...request.split(" "), "-out", certFile, "-keyout", keyFile]));
  return { certFile, keyFile, ca: readFileSync(certFile, "utf8") };
}

/**
 * Gives `{ host, port, url, stop, start, signal }`. `stop` kills the server, and `start` brings it back on the same port
 * and folder, so that with `appendOnly` it has its data again. With a `certificate` it speaks only TLS. With `watches`, a
 * server, it is a Sentinel that calls that one "main". `more` are further arguments.
 */
export async function startRedis(options = {}, triesLeft = 3) {
  const { appendOnly = false, password, certificate, watches, more = [] } = options;
  const port = await claimPort();
  const dir = createFolder("redis");
  const settings = watches
    ? { bind: HOST, port, dir }
    : { bind: HOST, port, dir, save: "", "repl-diskless-sync-delay": 0 };
  if (certificate) {
    const { certFile, keyFile } = certificate;
    const tls = { "tls-port": port, "tls-cert-file": certFile, "tls-key-file": keyFile, "tls-auth-clients": "no" };
    Object.assign(settings, tls, { port: 0 });
  }
  // By default Redis puts off its writes while a slow disk syncs, and `stop` would then lose what it had confirmed.
  if (appendOnly) Object.assign(settings, { appendonly: "yes", appendfsync: "no" });
  if (password) settings.requirepass = password;
  const args = Object.entries(settings)
    .flatMap(([name, value]) => [`--${name}`, String(value)])
    .concat(more);
  if (watches) args.unshift(writeSentinelFile(dir, watches), "--sentinel");
  let child;
  const redis = {
    host: HOST,
    port,
    url: `redis${certificate ? "s" : ""}://${password ? `:${encodeURIComponent(password)}@` : ""}${HOST}:${port}`,
    tls: certificate && { ca: certificate.ca },
    get pid() {
      return child.pid;
    },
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
    if (triesLeft && /already in use/.test(error.message)) return startRedis(options, triesLeft - 1);
    throw error;
  }
  return redis;
}
