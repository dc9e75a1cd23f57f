import { AsyncLocalStorage } from "node:async_hooks";
import { it } from "node:test";
import { Async } from "async-weave";
import { addTransactionalDataSource, Transactional } from "typeorm-transactional";
import "./recipe.js";
import { checkRows, connect, insert, type Work } from "./rows.js";

const tenant = new AsyncLocalStorage<string>();

it("a task leaves the transaction, and keeps the tenant", async (t) => {
  const source = addTransactionalDataSource(await connect());
  t.after(() => source.destroy());
  class Orders {
    write = (text: string) => insert(source.manager, `${text} for ${tenant.getStore()}`);
    @Transactional() async inTransaction(work: Work): Promise<void> {
      await work();
    }
    @Async @Transactional() async inTask(work: Work): Promise<void> {
      await work();
    }
    @Async async inBareTask(work: Work): Promise<void> {
      await work();
    }
  }
  await checkRows(t, source, new Orders(), (work) => tenant.run("acme", work));
});
