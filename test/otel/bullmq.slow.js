import assert from "node:assert/strict";
import { once } from "node:events";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { context, propagation, SpanKind, SpanStatusCode } from "@opentelemetry/api";
import { enableAsync, shutdownAsync } from "async-weave";
import { BullMQExecutor, startWorker } from "async-weave/bullmq";
import { startRedis } from "../bullmq/redis-server.js";
import { buildRelease } from "../released/release.js";
import { installed, start } from "../support/project.js";
import { until } from "../support/waiting.js";
import { Work } from "./elsewhere.js";
import { idOf, inRequest, measured, parentOf, spans } from "./sdk.js";

async function setUp(t, options) {
  const redis = await startRedis();
  const place = { queue: "reports", connection: redis.url };
  enableAsync({ executors: { jobs: new BullMQExecutor({ ...place, enqueueTimeout: 120_000, ...options }) } });
  t.after(() => shutdownAsync({ timeout: 5000 }).finally(redis.stop));
  return place;
}

test("each attempt at a job goes on with its caller's trace and baggage, and is timed by its worker", async (t) => {
  const place = await setUp(t, { attempts: 2 });
  startWorker(place);
  const baggage = propagation.setBaggage(context.active(), propagation.createBaggage({ tenant: { value: "acme" } }));
  const now = Date.now();
  const clock = t.mock.method(Date, "now", () => now - 60_000);
  const call = context.with(baggage, () => inRequest(() => Work.look(1)));
  clock.mock.restore();
  const seen = await call;

  const [first, second, producer] = spans("Work.look");
  assert.deepEqual(seen, { traceId: producer.spanContext().traceId, parentId: idOf(second), tenant: "acme" });
  assert.deepEqual([first, second, producer].map(parentOf), [producer, producer, ...spans("request")].map(idOf));
  assert.deepEqual(
    [first, second, producer].map(({ kind, status, attributes }) => [
      kind,
      status.code,
      attributes["async_weave.task.attempt"],
      attributes["messaging.operation.type"],
    ]),
    [
      [SpanKind.CONSUMER, SpanStatusCode.ERROR, 1, "process"],
      [SpanKind.CONSUMER, SpanStatusCode.UNSET, 2, "process"],
      [SpanKind.PRODUCER, SpanStatusCode.UNSET, 1, "send"],
    ],
  );
  assert.equal(second.attributes["messaging.destination.name"], "reports");
  assert.match(second.attributes["messaging.message.id"], /\w/);
  assert.deepEqual(await measured("outcomes"), {
    "Work.look reports failed RangeError": 1,
    "Work.look reports completed": 1,
    "Work.look jobs completed": 1,
  });
  assert.deepEqual(await measured("retries"), { "Work.look reports RangeError": 1 });
  assert.deepEqual(await measured("run.duration"), { "Work.look reports": 2 });
  assert.deepEqual(await measured("wait.duration"), { "Work.look reports": 1 });
  assert.ok((await measured("wait.duration", "sum"))["Work.look reports"] >= 59);
});

test("a job counts as queued while no worker has it, and the first release's worker runs it", async (t) => {
  const place = await setUp(t);
  const call = inRequest(() => Work.look());
  await until(async () => (await measured("queued"))["Work.look jobs"]);

  const release = await buildRelease();
  symlinkSync(installed(""), join(release, "node_modules"), "junction");
  // The method as the release wove it. In the release's folder, the package's name means the release.
  const worker = `
    import { startWorker } from "async-weave/bullmq";
    import { portable, site, submit } from "async-weave/helpers";
    const look = site({ className: "Work", name: "look", kind: "future", id: "look" }, { portable: true, id: "look" });
    class Work { static look() { return submit(look, this, arguments, async () => "released"); } }
    portable(look, Work, { static: true });
    startWorker(${JSON.stringify(place)});`;
  writeFileSync(join(release, "worker.js"), worker);
  const { child } = start(t, ["worker.js"], { cwd: release, stdio: ["ignore", "inherit", "pipe"] });
  assert.match(String(await once(child.stderr, "data")), /CONTEXT_DROPPED.*async-weave\/otel/);
  assert.equal(await call, "released");
  assert.equal(spans("Work.look")[0].attributes["async_weave.task.outcome"], "completed");
});
