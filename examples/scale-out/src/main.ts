import { enableAsync, type Executor, PoolExecutor } from "async-weave";
import { BullMQExecutor } from "async-weave/bullmq";
import { ThreadExecutor } from "async-weave/threads";
import { Reports, tenants } from "./reports.js";

const executors: Record<string, () => Executor> = {
  process: () => new PoolExecutor({ coreSize: 1 }),
  threads: () => new ThreadExecutor(),
  bullmq: () => new BullMQExecutor({ queue: "reports", connection: process.env.ASYNC_WEAVE_REDIS_URL!, attempts: 3 }),
};
const createExecutor = executors[process.env.RUN_ON ?? "process"];
if (!createExecutor) throw new Error(`RUN_ON takes one of: ${Object.keys(executors).join(", ")}.`);
enableAsync({ executors: { reports: createExecutor } });

const reports = new Reports();
const portfolios = { north: 1_000_000, south: 250_000, east: 4_000_000, west: 600_000 };
const futures = Object.entries(portfolios).map(([tenant, portfolio]) =>
  tenants.run(tenant, () => reports.risk(portfolio, 50_000)),
);

console.log(`Asked from process ${process.pid}, thread 0`);
for (const { tenant, valueAtRisk, ranOn } of await Promise.all(futures)) {
  console.log(`${tenant}: ${valueAtRisk} at risk (${ranOn})`);
}
