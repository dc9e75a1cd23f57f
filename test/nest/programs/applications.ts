import assert from "node:assert/strict";
import { afterEach, it } from "node:test";
import { Injectable, Scope } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { Test } from "@nestjs/testing";
import { Async, currentTask, enableAsync, PoolExecutor, SyncExecutor, type Task } from "async-weave";
import { AsyncModule, type AsyncModuleConfiguration, getExecutorToken, InjectExecutor } from "async-weave/nest";
import { ManualExecutor, overrideExecutors, resetAsync } from "async-weave/testing";
import { boot, gate, moduleOf, options, turns } from "./support.js";

afterEach(() => void resetAsync());

@Injectable()
class Mailer {
  @Async("mail") async send(wait?: Promise<void>): Promise<string> {
    await wait;
    return currentTask()!.name;
  }
  @Async("mail") async fail(message: string, wait: Promise<void>): Promise<void> {
    await wait;
    throw new Error(message);
  }
  @Async("mail") sendThroughStatic(): Promise<string> {
    return Mailer.sendStatically();
  }
  @Async("mail") static async sendStatically(): Promise<string> {
    return currentTask()!.name;
  }
}

const named = (namePrefix: string) => ({ executors: { mail: { coreSize: 2, namePrefix } } });
const bootWith = (configuration: AsyncModuleConfiguration) =>
  boot({ imports: [AsyncModule.forRoot(configuration)], providers: [Mailer] });

const pool = new PoolExecutor({ coreSize: 1 });
const sources = {
  options: { coreSize: 1 },
  "an executor": new PoolExecutor({ coreSize: 1 }),
  "a function that gives the same executor": () => pool,
  "an executor of the user's": { execute: (task: Task) => void task.run() },
};

for (const [kind, mail] of Object.entries(sources)) {
  it(`applications of one module, with ${kind}, work in turn and side by side`, async () => {
    const root = moduleOf({ imports: [AsyncModule.forRoot({ executors: { mail } })], providers: [Mailer] });
    const create = () => NestFactory.createApplicationContext(root, options);
    for (const closesFirst of [0, 1]) {
      const apps = [await create(), await create()];
      for (const app of apps) assert.equal(await app.get(Mailer).send(), "mail-1");
      const [closed, open] = [apps[closesFirst]!, apps[1 - closesFirst]!];
      await closed.close();
      await assert.rejects(closed.get(Mailer).send(), /has been shut down/);
      assert.equal(await open.get(Mailer).send(), "mail-1");
      await open.close();
      await open.close();
    }
  });
}

it("each open application has its own executors and handler, and waits for its own tasks alone", async () => {
  const heard: string[] = [];
  const hears = (name: string) => (error: unknown) => heard.push(`${name}: ${(error as Error).message}`);
  const older = await bootWith({ ...named("older-"), onUncaught: hears("older") });
  const newer = await bootWith({ ...named("newer-"), onUncaught: hears("newer") });
  assert.equal(await older.get(Mailer).sendThroughStatic(), "older-2");
  assert.equal(await newer.get(Mailer).sendThroughStatic(), "newer-2");
  const [first, second] = [gate(), gate()];
  void older.get(Mailer).fail("first", first.opened);
  void newer.get(Mailer).fail("second", second.opened);
  void turns().then(first.open);
  await older.close();
  assert.deepEqual(heard, ["older: first"]);
  void turns().then(second.open);
  await newer.close();
  assert.deepEqual(heard, ["older: first", "newer: second"]);
});

it("a call from an object that no container keeps goes to the application that has its executor", async () => {
  const providers = [{ provide: Mailer, useClass: Mailer, scope: Scope.REQUEST }];
  const older = await boot({ imports: [AsyncModule.forRoot(named("older-"))], providers });
  const newer = await boot({ imports: [AsyncModule.forRoot()] });
  assert.equal(await (await older.resolve(Mailer)).send(), "older-1");
  await Promise.all([older.close(), newer.close()]);
});

it("the program's own configuration comes back after the last application, and wins if it is set later", async () => {
  enableAsync(named("own-"));
  await (await bootWith(named("app-"))).close();
  assert.equal(await new Mailer().send(), "own-1");
  const app = await bootWith(named("app-"));
  enableAsync(named("later-"));
  const sent = app.get(Mailer).send(turns());
  await app.close();
  assert.equal(await Promise.race([sent, turns()]), "later-1");
});

it("a testing module works before init, and for each application that is made from it", async () => {
  const imports = [AsyncModule.forRoot(named("test-"))];
  const testing = await Test.createTestingModule({ imports, providers: [Mailer] }).compile();
  assert.equal(await testing.get(Mailer).send(), "test-1");
  for (let round = 0; round < 2; round++) {
    const app = await testing.createNestApplication().init();
    assert.equal(await app.get(Mailer).send(), "test-1");
    await app.close();
    await assert.rejects(app.get(Mailer).send(), /has been shut down/);
  }
});

it("overrideExecutors takes the calls of a testing module, with AsyncModule or without", async () => {
  for (const imports of [[AsyncModule.forRoot(named("app-"))], []]) {
    const manual = new ManualExecutor({ namePrefix: "manual-" });
    overrideExecutors(manual);
    const testing = await Test.createTestingModule({ imports, providers: [Mailer] }).compile();
    const sent = testing.get(Mailer).sendThroughStatic();
    assert.equal(manual.stats.queued, 1);
    if (!imports.length) await manual.runAll();
    await testing.close();
    assert.match(await sent, /^manual-/);
  }
});

@Injectable()
class Health {
  @InjectExecutor() readonly fallback!: PoolExecutor;
  constructor(@InjectExecutor("mail") readonly mail: PoolExecutor) {}
}

it("executors are injected by name, in any module", async () => {
  const unused = () => assert.fail("Nothing needs this executor.");
  const configuration = { executor: () => new SyncExecutor(), executors: { mail: { coreSize: 3 }, unused } };
  for (const root of [
    AsyncModule.forRoot(configuration),
    AsyncModule.forRootAsync({ useFactory: () => configuration }),
  ]) {
    const byFactory = { provide: "mail", inject: [getExecutorToken("mail")], useFactory: (mail: unknown) => mail };
    const app = await boot({ imports: [moduleOf({ providers: [Health, Mailer, byFactory] }), root] });
    const { mail, fallback } = app.get(Health);
    await app.get(Mailer).send();
    assert.equal(mail.stats.completed, 1);
    assert.ok(fallback instanceof SyncExecutor);
    assert.equal(app.get("mail"), mail);
    assert.equal(app.get(getExecutorToken("mail")), mail);
    await app.close();
  }
});

it("injecting an unknown executor fails the boot with the known names", async () => {
  const imports = [AsyncModule.forRoot({ executors: { post: { coreSize: 1 } } })];
  await assert.rejects(boot({ imports, providers: [Health] }), /Health injects the executor "mail".* Known: post\./);
});
