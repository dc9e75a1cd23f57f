// What the database must hold after a task and its caller have each committed or failed.
import assert from "node:assert/strict";
import type { TestContext } from "node:test";
import { DataSource, type EntityManager } from "typeorm";
import { gate } from "./support.js";

export type Work = () => Promise<unknown>;

export interface Orders {
  /** Adds the row "TEXT for TENANT". */
  write(text: string): Promise<unknown>;
  inTransaction(work: Work): Promise<void>;
  inTask(work: Work): Promise<void>;
  /** A task with no transaction of its own. */
  inBareTask(work: Work): Promise<void>;
}

export const connect = () => new DataSource({ type: "postgres", host: process.env.PGHOST }).initialize();

export const insert = (manager: EntityManager, text: string) => manager.query("insert into notes values ($1)", [text]);

export async function checkRows(
  t: TestContext,
  source: DataSource,
  orders: Orders,
  asTenant: (work: Work) => Promise<unknown>,
): Promise<void> {
  const writes = (text: string) => () => orders.write(text);
  const fails = (work: Work) => () => work().then(() => Promise.reject(new Error("failed")));
  const check = (name: string, expected: string[], work: Work) =>
    t.test(name, async () => {
      await source.query("drop table if exists notes; create table notes (text text)");
      await asTenant(work);
      const rows: { text: string }[] = await source.query("select text from notes order by text");
      assert.deepEqual(
        rows.map(({ text }) => text),
        expected.map((text) => `${text} for acme`),
      );
    });

  await check("the task fails", ["after", "before"], () =>
    orders.inTransaction(async () => {
      await orders.write("before");
      await assert.rejects(orders.inTask(fails(writes("task"))), /failed/);
      await orders.write("after");
    }),
  );

  await check("the caller rolls back", ["bare task", "task"], async () => {
    const work = async () => {
      await orders.write("before");
      await orders.inTask(writes("task"));
      await orders.inBareTask(writes("bare task"));
      await orders.write("after");
    };
    await assert.rejects(orders.inTransaction(fails(work)), /failed/);
  });

  await check("the caller writes during the task, and rolls back", ["task"], async () => {
    const [started, written] = [gate(), gate()];
    const work = async () => {
      const task = orders.inTask(() => (started.open(), written.opened.then(writes("task"))));
      await started.opened.then(writes("caller")).then(written.open);
      await task;
    };
    await assert.rejects(orders.inTransaction(fails(work)), /failed/);
  });

  await check("the caller commits first", ["caller", "good early", "good late"], async () => {
    const committed = gate();
    const tasks: Promise<void>[] = [];
    await orders.inTransaction(async () => {
      await orders.write("caller");
      for (const name of ["good", "bad"]) {
        const started = gate();
        const work = async () => {
          await orders.write(`${name} early`);
          started.open();
          await committed.opened;
          await orders.write(`${name} late`);
        };
        tasks.push(name === "good" ? orders.inTask(work) : assert.rejects(orders.inTask(fails(work)), /failed/));
        await started.opened;
      }
    });
    committed.open();
    await Promise.all(tasks);
  });
}
