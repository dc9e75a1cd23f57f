// A TCP proxy on loopback, which fails in the ways that a network does.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { atEnd } from "./cleanup.js";

/**
 * Stands in front of `redis` for the length of a test. Each fault strikes the connections that are open at the time, and
 * new ones work. Set `target` to send new connections to another server, and `holds` to a function that picks the
 * requests at which a connection stops until `release`.
 */
export async function startProxy(t, redis) {
  const links = new Set();
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host: proxy.target.host, port: proxy.target.port, noDelay: true });
    const link = { near, far, sends: true, answers: true, held: undefined };
    links.add(link);
    proxy.opened++;
    near.on("data", (data) => {
      if (!link.held && proxy.holds?.(String(data))) link.held = [];
      if (link.held) link.held.push(data);
      else if (link.sends) far.write(data);
    });
    far.on("data", (data) => {
      proxy.downloaded += data.length;
      if (link.answers) near.write(data);
    });
    near.on("error", () => {}).on("close", () => (links.delete(link), far.destroy()));
    far.on("error", () => {}).on("close", () => link.answers && near.destroy());
  });
  await once(server.listen(0, redis.host), "listening");
  const { port } = server.address();
  const proxy = {
    host: redis.host,
    port,
    url: `redis://${redis.host}:${port}`,
    target: redis,
    holds: undefined,
    opened: 0,
    downloaded: 0,
    isHolding: () => [...links].some(({ held }) => held),
    release() {
      proxy.holds = undefined;
      for (const link of links) link.held = void link.held?.forEach((data) => link.far.write(data));
    },
    cut: () => links.forEach(({ near }) => near.resetAndDestroy()),
    /** As a NAT that has forgotten them: nothing passes, and nothing says so. */
    silence: () => links.forEach((link) => (link.sends = link.answers = false)),
    /** Redis still gets and runs what is sent. */
    loseAnswers: () => links.forEach((link) => (link.answers = false)),
  };
  atEnd(t, () => (server.close(), proxy.cut()));
  return proxy;
}
