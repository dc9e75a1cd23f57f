// Gets SIGTERM with a task and a request under way, and prints what then happens.
import { Controller, Get } from "@nestjs/common";
import { NestFactory } from "@nestjs/core";
import { FastifyAdapter } from "@nestjs/platform-fastify";
import { Async } from "async-weave";
import { AsyncModule } from "async-weave/nest";
import { moduleOf, options, turns } from "./support.js";

@Controller()
class Orders {
  @Get() async place(): Promise<string> {
    const signalled = new Promise((resolve) => process.once("SIGTERM", resolve)).then(turns);
    void this.send("early", signalled);
    process.kill(process.pid, "SIGTERM");
    await signalled.then(turns);
    void this.send("late", turns());
    return "placed";
  }
  @Async async send(text: string, wait: Promise<void>): Promise<void> {
    await wait;
    console.log(text);
  }
  onModuleDestroy(): void {
    console.log("destroyed");
  }
}

async function main(): Promise<void> {
  const root = moduleOf({ imports: [AsyncModule.forRoot()], controllers: [Orders] });
  const app = await NestFactory.create(root, new FastifyAdapter(), options);
  await app.enableShutdownHooks().listen(0, "127.0.0.1");
  await fetch(await app.getUrl(), { headers: { connection: "close" } });
}

void main();
