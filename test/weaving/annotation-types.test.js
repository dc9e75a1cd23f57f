// What an editor shows, with no plugin.
import assert from "node:assert/strict";
import { it } from "node:test";
import { buildWithProgram, compilers } from "../support/compile.js";
import { createTypeScriptProject } from "./typescript-project.js";

const SOURCE = `import { Async, createAnnotation, Future, Sync } from "async-weave";
const Mail = createAnnotation({ executor: "mail" });
@Async export class Right {
  private constructor() {}
  @Async nothing(text: string): void {}
  @Async() async promise<T>(value: T) { return value; }
  @Async("mail") private future(): Future<number> { return Future.completed(1); }
  @Mail({ timeout: 5 }) static shared(): void {}
  @Async arrow = async (count: number) => count;
  @Sync size(): number { return 1; }
}
@Mail("other") export abstract class Abstract {}
export class Wrong {
  @Async count(): number { return 1; } // wrong
  @Async() text() { return "text"; } // wrong
  @Async("mail") private hidden(): boolean { return true; } // wrong
  @Mail static list(): string[] { return []; } // wrong
  @Async *rows() {} // wrong
  @Async arrow = () => 1; // wrong
  @Async size = 1; // wrong
  @Async get total() { return 1; } // wrong
  @Async({ exector: "mail" }) misspelt(): void {} // wrong
  @Async({ order: "first" }) unknownOrder(): void {} // wrong
}`;

const wrongLines = SOURCE.split("\n").flatMap((line, index) => (line.endsWith("// wrong") ? [index + 1] : []));

for (const [version, ts] of Object.entries(compilers)) {
  for (const experimentalDecorators of [false, true]) {
    it(`TypeScript ${version}, experimentalDecorators ${experimentalDecorators}, rejects just the wrong uses`, () => {
      const project = createTypeScriptProject(
        { "src/main.ts": SOURCE },
        { compilerOptions: { experimentalDecorators } },
      );
      const errors = buildWithProgram(project, { ts, woven: false }).typeErrors();
      assert.deepEqual([...new Set(errors.map((error) => Number(error.split(":")[1])))], wrongLines);
    });
  }
}
