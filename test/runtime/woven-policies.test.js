import assert from "node:assert/strict";
import { test } from "node:test";
import { load } from "./programs.js";

test("each attempt runs the method's other decorators anew, with options from a class or a project's annotation", async () => {
  const { Orders, opened } = await load(`
    import { createAnnotation, currentTask } from "async-weave";
    export const opened: number[] = [];
    const Transactional = (method: any) => function (this: unknown) {
      opened.push(currentTask()!.attempt);
      return method.call(this);
    };
    const Retried = createAnnotation({ attempts: 2 });
    @Retried({ attempts: 3 })
    export class Orders {
      @Transactional async place() { throw new Error("busy"); }
      @Retried @Transactional async cancel() { throw new Error("busy"); }
    }`);
  await assert.rejects(new Orders().place(), /busy/);
  await assert.rejects(new Orders().cancel(), /busy/);
  assert.deepEqual(opened, [1, 2, 3, 1, 2]);
});
