import { appendFileSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { Inject, Injectable, Scope } from "@nestjs/common";
import { Async, currentTask, getExecutors } from "async-weave";

const place = isMainThread ? (process.env.ROLE ?? "main") : "thread";
export const note = (text: string): void => appendFileSync("notes", `${text} in ${place}\n`);

@Injectable()
export class Database {
  isOpen = false;
  onModuleInit(): void {
    this.isOpen = true;
    note("opened");
  }
  async onModuleDestroy(): Promise<void> {
    await new Promise(setImmediate);
    this.isOpen = false;
    note("closed");
  }
}

@Injectable()
@Async({ executor: "far", portable: true })
export class Reports {
  private calls = 0;
  constructor(private readonly database: Database) {}
  async onModuleInit(): Promise<void> {
    this.calls = 10;
  }
  async onModuleDestroy(): Promise<void> {
    this.calls = 0;
  }
  async render(): Promise<unknown[]> {
    return [place, this.database.isOpen, ++this.calls];
  }
  async renderUntil(event: string): Promise<boolean> {
    await new Promise((resolve) => (process.once(event, resolve), process.emit("rendering" as never)));
    return this.database.isOpen && !currentTask()!.signal.aborted;
  }
}

@Injectable({ scope: Scope.REQUEST })
export class Scoped {
  private calls = 0;
  constructor(@Inject("unit") private readonly unit: string) {}
  @Async({ executor: "far", portable: true }) async count(): Promise<string> {
    return `${++this.calls} ${this.unit}`;
  }
}

export class Stranger {
  name = "stranger";
  @Async({ executor: "far", portable: true }) async introduce(): Promise<string> {
    return this.name;
  }
}

export class Sums {
  @Async({ executor: "far", portable: true }) static async executors(): Promise<string[]> {
    return [...getExecutors().keys()];
  }
  @Async({ executor: "far", portable: true }) async add(a: number, b: number): Promise<number> {
    return a + b;
  }
}
