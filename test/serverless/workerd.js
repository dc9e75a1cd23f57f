// Cloudflare's real runtime, on a loopback port and with no way out to the network.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { connect } from "node:net";
import { join } from "node:path";
import { createProject } from "../support/project.js";
import { toolset } from "../support/toolsets.js";

export const cloudflare = await toolset("cloudflare");
const binary = createRequire(join(cloudflare, "package.json"))("workerd").default;

/** Serves a bundled Worker. `call` gives the JSON that a path answers with. */
export async function serveWorker(code, { date, flags }) {
  const { directory } = createProject({
    "worker.js": code,
    "config.capnp": `
      using Workerd = import "/workerd/workerd.capnp";
      const config :Workerd.Config = (
        services = [
          (name = "main", worker = (
            modules = [(name = "worker.js", esModule = embed "worker.js")],
            compatibilityDate = "${date}",
            compatibilityFlags = ${JSON.stringify(flags)},
          )),
          (name = "internet", network = (allow = [])),
        ],
        sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
      );`,
  });
  const child = spawn(binary, ["serve", "config.capnp", "--control-fd=3"], {
    cwd: directory,
    stdio: ["ignore", "ignore", "pipe", "pipe"],
  });
  function stop() {
    process.off("exit", stop);
    child.kill("SIGKILL");
  }
  process.on("exit", stop);
  let log = "";
  child.stderr.setEncoding("utf8").on("data", (text) => (log += text));
  const [message] = await Promise.race([once(child.stdio[3], "data"), once(child, "close")]);
  if (!Buffer.isBuffer(message)) throw new Error(`workerd did not start:\n${log}`);
  const { port } = JSON.parse(message);
  async function call(path) {
    const signal = AbortSignal.timeout(30_000);
    const response = await fetch(`http://127.0.0.1:${port}/${path}`, { signal });
    if (!response.ok) throw new Error(`${path}: ${await response.text()}\n${log}`);
    return response.json();
  }
  /** Gives a function that drops the request. workerd takes a mere close for a client that has finished sending. */
  function begin(path) {
    const socket = connect(port, "127.0.0.1");
    socket.write(`GET /${path} HTTP/1.1\r\nHost: worker\r\n\r\n`);
    return () => socket.on("error", () => {}).resetAndDestroy();
  }
  return { call, begin, stop };
}
