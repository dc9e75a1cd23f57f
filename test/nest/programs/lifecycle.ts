import assert from "node:assert/strict";
import { once } from "node:events";
import { beforeEach, it } from "node:test";
import { Controller, Get, Injectable, Res } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { Async, currentTask, PoolExecutor, TaskCancelledError } from "async-weave";
import { AsyncModule, type AsyncModuleConfiguration } from "async-weave/nest";
import { boot, gate, logged, moduleOf, options, turns } from "./support.js";

let events: string[];
beforeEach(() => void ((events = []), (logged.length = 0)));

@Injectable()
class Mailer {
  @Async("mail") async send(text: string, wait?: Promise<void>): Promise<void> {
    await wait;
    events.push(text);
  }
  @Async("mail") async sendBoth(wait: Promise<void>, next: Promise<void>): Promise<void> {
    await this.send("first", wait);
    void this.send("second", next);
  }
  @Async("mail") async relay(): Promise<void> {
    await once(currentTask()!.signal, "abort");
  }
  @Async("mail") fail(error: unknown): void {
    throw error;
  }
}

const mail = { executors: { mail: { coreSize: 2 } } };
const hook = (name: string, action: () => unknown) => ({ provide: Symbol(name), useValue: { [name]: action } });
const destroyed = (name: string) => hook("onModuleDestroy", () => events.push(`${name} destroyed`));
const asGlobal = (providers: ReturnType<typeof hook>[]) => ({ module: moduleOf({ providers }), global: true });

const settings = moduleOf({ providers: [{ provide: "size", useValue: 2 }], exports: ["size"] });
const forms = {
  forRoot: () => AsyncModule.forRoot(mail),
  forRootAsync: () =>
    AsyncModule.forRootAsync({
      imports: [settings],
      inject: ["size"],
      useFactory: async (coreSize: number) => (await turns(), { executors: { mail: { coreSize } } }),
    }),
};

for (const [form, configured] of Object.entries(forms)) {
  it(`${form} is in force before any onModuleInit`, async () => {
    const init = (name: string) => hook("onModuleInit", () => new Mailer().send(name));
    const feature = moduleOf({ imports: [moduleOf({ providers: [init("feature")] })] });
    const app = await boot({ imports: [asGlobal([init("global")]), feature, configured()], providers: [init("root")] });
    assert.deepEqual(events, ["global", "feature", "root"]);
    await app.close();
  });

  it(`${form} finishes tasks, and the calls that they make, before any onModuleDestroy`, async () => {
    const feature = moduleOf({ providers: [Mailer, destroyed("feature")] });
    const imports = [feature, moduleOf({ imports: [configured()] }), asGlobal([destroyed("global")])];
    const app = await boot({ imports, providers: [destroyed("root")] });
    const [first, second] = [gate(), gate()];
    void app.get(Mailer).sendBoth(first.opened, second.opened);
    const closed = app.close();
    for (const { open } of [first, second]) await turns().then(open);
    await closed;
    assert.deepEqual(events, ["first", "second", "root destroyed", "feature destroyed", "global destroyed"]);
    await assert.rejects(app.get(Mailer).send("late"), /has been shut down/);
  });
}

it("a call that a closing hook makes ends before the next step of the close", async () => {
  const steps = ["onModuleDestroy", "beforeApplicationShutdown", "onApplicationShutdown"];
  const hooks = steps.map((step) => hook(step, () => void (events.push(step), new Mailer().send("sent", turns()))));
  await (await boot({ imports: [asGlobal(hooks), AsyncModule.forRoot(mail)] })).close();
  assert.deepEqual(
    events,
    steps.flatMap((step) => [step, "sent"]),
  );
});

async function serve(configuration: AsyncModuleConfiguration) {
  const [arrived, answer, sent, ended] = [gate(), gate(), gate(), gate()];
  @Controller()
  class Orders {
    @Get() async place(): Promise<string> {
      arrived.open();
      await answer.opened;
      void new Mailer().send("receipt", sent.opened);
      return "placed";
    }
    @Get("stream") stream(@Res() response: { write(text: string): void; end(): void }): void {
      response.write("event");
      void ended.opened.then(() => response.end());
    }
    onModuleDestroy(): void {
      events.push("destroyed");
      ended.open();
    }
  }
  const root = moduleOf({ imports: [AsyncModule.forRoot({ ...mail, ...configuration })], controllers: [Orders] });
  const app = await NestFactory.create(root, options);
  await app.listen(0, "127.0.0.1");
  const url = await app.getUrl();
  const get = (path: string) => fetch(url + path, { headers: { connection: "close" } });
  return { app, get, arrived, answer, sent, ended };
}

it("the task of a request under way ends before any onModuleDestroy, and a stream is not waited for", async () => {
  const { app, get, arrived, answer, sent } = await serve({ requestGrace: Infinity });
  const stream = (await get("/stream")).text();
  const response = get("/");
  await arrived.opened;
  const closed = app.close();
  await turns().then(answer.open);
  assert.equal(await (await response).text(), "placed");
  await turns().then(sent.open);
  await Promise.all([closed, stream]);
  assert.deepEqual(events, ["receipt", "destroyed"]);
});

it("a request that outlasts requestGrace can still make its call", async () => {
  const { app, get, arrived, answer, sent, ended } = await serve({ requestGrace: 0 });
  const response = get("/");
  await arrived.opened;
  const closed = app.close();
  await ended.opened.then(answer.open);
  assert.equal(await (await response).text(), "placed");
  void turns().then(sent.open);
  await closed;
  assert.deepEqual(events, ["destroyed", "receipt"]);
});

it("calls that keep coming do not hold up the close", async () => {
  let isRunning = true;
  const stop = hook("onModuleDestroy", () => (isRunning = false));
  const app = await boot({ imports: [AsyncModule.forRoot({ ...mail, requestGrace: 1 })], providers: [stop] });
  const keepBusy = async (): Promise<void> => {
    const [current, next] = [gate(), gate()];
    void new Mailer().send("tick", current.opened);
    void turns().then(() => (isRunning && next.open(), void turns().then(current.open)));
    void next.opened.then(keepBusy);
  };
  await keepBusy();
  await app.close();
  assert.equal(isRunning, false);
});

it("shutdownTimeout cancels what is left, and the handler hears of it first", async () => {
  const onUncaught = (error: unknown) => events.push((error as Error).name);
  const imports = [AsyncModule.forRoot({ ...mail, onUncaught, shutdownTimeout: "1" })];
  const app = await boot({ imports, providers: [destroyed("root")] });
  void new Mailer().relay();
  await app.close();
  assert.deepEqual(events, [TaskCancelledError.name, "root destroyed"]);
  assert.deepEqual(logged, [["Cancelled 1 task at the shutdownTimeout", "AsyncModule"]]);
});

it("a paused pool's tasks run at the close", async () => {
  const pool = new PoolExecutor({ coreSize: 1 });
  const app = await boot({ imports: [AsyncModule.forRoot({ executors: { mail: pool } })] });
  pool.pause();
  void new Mailer().send("held");
  await app.close();
  assert.deepEqual(events, ["held"]);
});

it("an executor that fails to close is logged", async () => {
  const executor = { execute() {}, shutdown: () => Promise.reject(new Error("stuck")) };
  await (await boot({ imports: [AsyncModule.forRoot({ executor })] })).close();
  assert.match(logged.flat().join(), /An executor failed to close,Error: stuck/);
});

it("a class's annotation leaves its lifecycle hooks in place, and a hook's own does not", async () => {
  const note = (name: string) => void events.push(`${name} in ${currentTask()?.executor}`);
  @Injectable()
  @Async("mail")
  class Cache {
    onModuleInit(): void {
      note("init");
    }
    @Async("mail") async onApplicationBootstrap(): Promise<void> {
      note("bootstrap");
    }
    async onModuleDestroy(): Promise<void> {
      await this.save();
      note("destroy");
    }
    beforeApplicationShutdown(): void {
      note("before");
    }
    async onApplicationShutdown(): Promise<void> {
      note("shutdown");
    }
    async save(): Promise<void> {
      note("save");
    }
  }
  await (
    await boot({ imports: [{ module: moduleOf({ providers: [Cache] }), global: true }, forms.forRoot()] })
  ).close();
  const inPlace = ["destroy", "before", "shutdown"].map((name) => `${name} in undefined`);
  assert.deepEqual(events, ["init in undefined", "bootstrap in mail", "save in mail", ...inPlace]);
  assert.deepEqual(logged, []);
});

it("failures go to Nest's logger, with their causes", async () => {
  const app = await boot({ imports: [AsyncModule.forRoot(mail)], providers: [Mailer] });
  app.get(Mailer).fail(new Error("bounced", { cause: new Error("no such user") }));
  app.get(Mailer).fail(null);
  await app.close();
  assert.deepEqual(
    logged.map((entry) => [entry[0], entry.at(-1)]),
    [
      ["Mailer.fail failed: bounced", "AsyncModule"],
      ["Mailer.fail failed: null", "AsyncModule"],
    ],
  );
  assert.match(String(logged[0]![1]), /bounced\n +at [^]*no such user/);
});

it("a configurer works, and a wrong configuration says what is wrong", async () => {
  class Configurer {
    getAsyncExecutors = () => mail.executors;
    getAsyncUncaughtExceptionHandler() {
      return (error: unknown) => events.push(String(error));
    }
  }
  const app = await boot({ imports: [AsyncModule.forRoot(new Configurer())] });
  new Mailer().fail("bounced");
  await app.close();
  assert.deepEqual(events, ["bounced"]);

  assert.throws(() => AsyncModule.forRoot({ shutdownTimeout: -1 }), /AsyncModule: shutdownTimeout takes/);
  assert.throws(() => AsyncModule.forRootAsync({} as never), /useFactory takes a function/);
  assert.throws(() => AsyncModule.provideInstances(undefined as never), /takes a module/);
  await assert.rejects(boot({ imports: [AsyncModule.forRoot({ executers: {} } as never)] }), /"executers"/);
  await assert.rejects(
    boot({ imports: [AsyncModule.forRoot(new PoolExecutor({ coreSize: 1 }) as never)] }),
    /{ executor }/,
  );
  await assert.rejects(boot({ imports: [AsyncModule.forRootAsync({ useFactory: () => null as never })] }), /an object/);
  await assert.rejects(boot({ imports: [forms.forRoot(), forms.forRoot()] }), /configured twice/);
});
