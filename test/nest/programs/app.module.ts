import { existsSync } from "node:fs";
import { Module, Scope } from "@nestjs/common";
import { BullMQExecutor } from "async-weave/bullmq";
import { AsyncModule } from "async-weave/nest";
import { ThreadExecutor } from "async-weave/threads";
import { Database, Reports, Scoped } from "./reports.js";

const { REDIS_URL: url, ENTRY: entry } = process.env;
const far = url
  ? new BullMQExecutor({ queue: "reports", connection: { url } })
  : new ThreadExecutor({ maxSize: 1, entry });

function unit(): string {
  if (existsSync("outage")) throw new Error("the database is down");
  return "page";
}

@Module({
  providers: [
    Database,
    Reports,
    { provide: "scoped", useClass: Scoped, scope: Scope.REQUEST },
    { provide: "unit", useFactory: unit },
  ],
})
class ReportsModule {}

@Module({ imports: [AsyncModule.forRoot({ executors: { far } }), ReportsModule] })
export class AppModule {}

AsyncModule.provideInstances(AppModule);
