import assert from "node:assert/strict";
import { it } from "node:test";
import { Injectable } from "@nestjs/common";
import { ClsPluginTransactional, InjectTransaction, Transactional, TransactionHost } from "@nestjs-cls/transactional";
import { TransactionalAdapterTypeOrm } from "@nestjs-cls/transactional-adapter-typeorm";
import { Async } from "async-weave";
import { AsyncModule } from "async-weave/nest";
import { ClsModule, ClsService } from "nestjs-cls";
import { DataSource, type EntityManager } from "typeorm";
import { checkRows, connect, insert, type Work } from "./rows.js";
import { boot, moduleOf } from "./support.js";

for (const connectionName of [undefined, "archive"]) {
  @Injectable()
  class Orders {
    constructor(
      @InjectTransaction(connectionName) private readonly manager: EntityManager,
      private readonly cls: ClsService,
    ) {}
    write = (text: string) => insert(this.manager, `${text} for ${this.cls.get("tenant")}`);
    @Transactional(connectionName as string) async inTransaction(work: Work): Promise<void> {
      await work();
    }
    @Async @Transactional(connectionName as string) async inTask(work: Work): Promise<void> {
      await work();
    }
    @Async async inBareTask(work: Work): Promise<void> {
      await work();
    }
  }

  const create = async (imports: ReturnType<typeof AsyncModule.forRoot>[]) => {
    const providers = [{ provide: DataSource, useFactory: connect }];
    const plugin = new ClsPluginTransactional({
      connectionName,
      enableTransactionProxy: true,
      imports: [moduleOf({ providers, exports: [DataSource] })],
      adapter: new TransactionalAdapterTypeOrm({ dataSourceToken: DataSource }),
    });
    return boot({ imports: [...imports, ClsModule.forRoot({ global: true, plugins: [plugin] })], providers: [Orders] });
  };

  it(`a task leaves the transaction of the ${connectionName ?? "default"} connection`, async (t) => {
    const app = await create([AsyncModule.forRoot()]);
    t.after(() => app.close().then(() => app.get(DataSource).destroy()));
    const cls = app.get(ClsService);
    await checkRows(t, app.get(DataSource), app.get(Orders), (work) => cls.runWith({ tenant: "acme" }, work));
  });

  it(`without AsyncModule, a task joins it`, async (t) => {
    const app = await create([]);
    t.after(() => app.get(DataSource).destroy());
    const [orders, host] = [app.get(Orders), TransactionHost.getInstance(connectionName)];
    await orders.inTransaction(() => orders.inBareTask(async () => assert.ok(host.isTransactionActive())));
  });
}
