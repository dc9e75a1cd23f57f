// What an editor shows, with no plugin.
import assert from "node:assert/strict";
import { it } from "node:test";
import { buildWithProgram, compilers } from "../support/compile.js";
import { createTypeScriptProject } from "./typescript-project.js";

const SOURCE = `import { Async, asyncFunction, type AsyncInterface, type AsyncOptions, createAnnotation, Future, Sync } from "async-weave";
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
  @Async name(): string { return "mail"; } // wrong
}
interface Order { tenant: string }
declare const options: AsyncOptions;
const PerTenant = createAnnotation({ key: (order: Order) => order.tenant, limit: 2 });
export class Keyed<Item> {
  @Async(() => "mail") lazy(item: Item): void {}
  @Async({ key: (order: Order) => order.tenant, limit: 2 }) fewer(order: Order, count: number): void {}
  @Async({ key: (order: Order) => order.tenant, limit: 2 }) generic<T extends Order>(order: T, item: Item): void {}
  @Async({ key: (id) => id, unique: true }) untyped(id: string): void {}
  @Async({ key: (id: string) => id, unique: true }) field = async (id: string) => id;
  @Async({ key: (item: Item) => item, unique: true }) ofClass(item: Item): void {}
  @Async(options) unseen(id: string): void {}
  @PerTenant preset(order: Order): void {}
  @PerTenant({ key: (id: number) => id }) replaced(id: number): void {}
  @Async({ key: (id: number) => id, unique: true }) other(id: string): void {} // wrong
  @Async({ key: (id: string, more: string) => id + more, unique: true }) more(id: string): void {} // wrong
  @Async({ key: (id: number) => id, unique: true }) private hidden(id: string): void {} // wrong
  @Async({ key: (id: number) => id, unique: true }) otherField = async (id: string) => id; // wrong
  @PerTenant byPreset(id: string): void {} // wrong
  @PerTenant({ limit: 1 }) overlaid(id: string): void {} // wrong
}
export const first: <T>(items: T[]) => Future<T> = asyncFunction(async <T,>(items: T[]) => items[0]!);
const last = asyncFunction("mail", async <T,>(items: T[], skip = 0) => items[skip]!);
export const typed: Future<string> = last(["a"]);
export const handler: (order: Order) => void = asyncFunction((order) => void order.tenant);
export const keyed = asyncFunction({ key: (order) => order.tenant, limit: 1 }, (order: Order, count: number) => {});
export const deep = asyncFunction(async (depth: number): Promise<number> => (depth ? deep(depth - 1) : 0));
export const bound = asyncFunction(function (this: Order) {});
export const anyOptions = asyncFunction(options, (id: string): void => {});
bound(); // wrong
keyed({ tenant: "a" }); // wrong
export const mistyped: Future<number> = last(["a"]); // wrong
asyncFunction(() => 1); // wrong
asyncFunction({ key: (id: number) => id, unique: true }, async (id: string) => id); // wrong
export interface Alarm extends AsyncInterface<"mail"> { ring(): void }
export class Siren implements Alarm { ring() {} }`;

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
