// A woven project whose threads and workers have an SDK of their own.
import { pathToFileURL } from "node:url";
import { compile } from "../runtime/programs.js";
import { createProject } from "../support/project.js";

export const WORK = `
  import { context, propagation, trace } from "@opentelemetry/api";
  import { Async, currentTask } from "async-weave";

  export class Work {
    @Async({ portable: true, id: "look" }) static async look(failures = 0) {
      if (currentTask()!.attempt <= failures) throw new RangeError("busy");
      const span = trace.getTracer("test").startSpan("query") as any;
      span.end();
      const tenant = propagation.getBaggage(context.active())?.getEntry("tenant")?.value;
      return { traceId: span.spanContext().traceId, parentId: span.parentSpanContext?.spanId, tenant };
    }
  }`;

export const project = createProject(
  { "work.js": compile(WORK) },
  { packages: ["@opentelemetry/api", "@opentelemetry/sdk-trace-node"] },
);
export const { Work } = await import(pathToFileURL(project.path("work.js")));
