import assert from "node:assert/strict";
import { on, once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { it } from "node:test";
import { copyExample } from "../examples/checks.js";
import { createProject, start, succeeds } from "../support/project.js";
import { toolset } from "../support/toolsets.js";

const nest = ["common", "core", "event-emitter", "platform-express"].map((name) => `@nestjs/${name}`);

/** A mail service that answers only when the test says so. */
async function startMailService(t) {
  const server = createServer().listen(0, "127.0.0.1");
  t.after(() => server.close().closeAllConnections());
  const requests = on(server, "request", { signal: AbortSignal.timeout(400_000) });
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    async next() {
      const [request, response] = (await requests.next()).value;
      return { ...(await json(request)), answer: (status) => response.writeHead(status).end() };
    },
  };
}

it("the NestJS example replies before its listener runs, and drains on shutdown", async (t) => {
  const project = createProject({}, { packages: [...nest, "reflect-metadata", "rxjs", "@types/node", "typescript"] });
  copyExample("nest", project.directory);
  const cli = join(await toolset("nest-cli"), "node_modules/@nestjs/cli/bin/nest.js");
  await succeeds(project.node(cli, "build"));

  const mail = await startMailService(t);
  const env = { PORT: "0", MAIL_URL: mail.url };
  const { child: app, closed } = start(t, ["dist/main.js"], { cwd: project.directory, env, stdio: "pipe" });
  let errors = "";
  app.stderr.on("data", (text) => (errors += text));
  const lines = createInterface(app.stdout)[Symbol.asyncIterator]();
  async function logs(pattern) {
    for (let line; !(line = await lines.next()).done;) if (pattern.test(line.value)) return pattern.exec(line.value)[0];
    assert.fail(`The application ended without logging ${pattern}:\n${errors}`);
  }
  const url = await logs(/http:\S+/);

  // No receipt is answered yet, so each reply has left without waiting for one.
  for (const id of [1, 2, 3]) {
    const email = `${id}@example.com`;
    const headers = { "content-type": "application/json" };
    const response = await fetch(`${url}/orders`, { method: "POST", headers, body: JSON.stringify({ email }) });
    assert.deepEqual([response.status, await response.json()], [201, { id, email }]);
  }
  const [first, second] = [await mail.next(), await mail.next()].toSorted((a, b) => a.to.localeCompare(b.to));
  assert.deepEqual([first.text, second.text], ["Thank you for order 1.", "Thank you for order 2."]);

  app.kill("SIGTERM");
  await logs(/Waiting for 3 tasks/);
  first.answer(200);
  await logs(/Sent receipt 1 in mail-1/);
  const third = await mail.next();
  third.answer(200);
  await logs(/Sent receipt 3 in mail-1/);
  second.answer(503);
  await logs(/MailService. Closed/);
  await closed;
  assert.match(errors, /the mail service answered 503/);
});
