// What `async-weave tsc` does on every TypeScript. `npm test` runs these on 7, which is quick, and the slow suite on the rest.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { it } from "node:test";
import { createProject, succeeds } from "../support/project.js";
import { asyncWeave, BASE_OPTIONS, createApp, GLOBALS, mailer, MISUSE, UNWOVEN, WARNING, WOVEN } from "./command.js";
import { SAVED_OUTPUT, savedMisuses, savedNames, savedProgram } from "./saved-files.js";

const tsc = (project, ...args) => asyncWeave(project, "tsc", ...args);
const plainTsc = (project, ...args) => project.node("node_modules/typescript/bin/tsc", ...args);
const printed = (project, file = "out/main.js") => succeeds(project.node("--enable-source-maps", file));
const places = (stdout) => stdout.match(/^.*\(\d+,\d+\): \w+ TS\d+(?:: AW\d+)?/gm) ?? [];

const MISUSE_PLACE = "src/main.ts(4,12): error TS991007: AW1007";
export const OURS = 'export { Async } from "async-weave";';
export const FOREIGN = "export const Async = (..._: unknown[]): void => {};";

export function outputsOf(project, folder = "out") {
  const names = readdirSync(project.path(folder)).filter((name) => !name.endsWith(".tsbuildinfo"));
  return Object.fromEntries(names.map((name) => [name, project.read(`${folder}/${name}`)]));
}

/** `lib` has the annotation and a woven class, and `app` refers to it. */
export function createSolution(packages, options) {
  const compilerOptions = { ...BASE_OPTIONS, composite: true, ...options };
  const files = {
    "tsconfig.json": { files: [], references: [{ path: "app" }] },
    "lib/tsconfig.json": { compilerOptions },
    "lib/src/globals.d.ts": GLOBALS,
    "lib/src/annotations.ts": OURS,
    "lib/src/main.ts": mailer(),
    "app/tsconfig.json": { compilerOptions, references: [{ path: "../lib" }] },
    "app/src/globals.d.ts": GLOBALS,
    "app/src/main.ts": mailer("#annotations"),
    "package.json": { type: "module", imports: { "#annotations": "./lib/out/annotations.js" } },
  };
  return createProject(files, { packages });
}

export function testBuilds(packages) {
  const app = (main, compilerOptions, files) =>
    createApp({ "src/main.ts": main, ...files }, { packages, compilerOptions });

  it("gives the type errors, exit code and declarations of plain tsc", async () => {
    const main = `${mailer()}new Mailer().send(1);\n`;
    const options = { declaration: true, declarationMap: true };
    const [woven, plain] = [app(main, options), app(main, options)];
    const [ours, theirs] = await Promise.all([tsc(woven, "--pretty"), plainTsc(plain, "--pretty")]);
    assert.deepEqual(ours, theirs);
    assert.equal(ours.status, 2);
    assert.deepEqual({ ...outputsOf(woven), "main.js": "" }, { ...outputsOf(plain), "main.js": "" });
    assert.equal(await printed(woven), `${WOVEN}sent 1\n`);
  });

  for (const option of ["--sourceMap", "--inlineSourceMap"]) {
    it(`builds files as people save them, and ${option} leads to the source`, async () => {
      const project = createProject(savedProgram(), { packages });
      await succeeds(tsc(project, option, "--noCheck"));
      assert.equal(await printed(project), SAVED_OUTPUT);
    });
  }

  it("puts the user's text in a source map", async () => {
    const project = app(mailer(), { sourceMap: true, inlineSources: true, sourceRoot: "/sources" });
    await succeeds(tsc(project));
    const { sources, sourcesContent, sourceRoot, file } = JSON.parse(project.read("out/main.js.map"));
    assert.deepEqual([sources, sourcesContent, sourceRoot, file], [["main.ts"], [mailer()], "/sources/", "main.js"]);
  });

  it("reports with --noEmit, at the right place in each saved file", async () => {
    const project = createProject(savedMisuses(), { packages });
    const { status, stdout } = await tsc(project, "--noEmit");
    const expected = savedNames.map((name) => `src/${name}(5,22): error TS991007: AW1007`);
    assert.deepEqual(places(stdout).toSorted(), expected.toSorted());
    assert.equal(status, 2);
    assert.ok(!existsSync(project.path("out")));
  });

  it("prints a warning with its context, and succeeds", async () => {
    const stdout = await succeeds(tsc(app(WARNING, { noEmitOnError: true }), "--pretty"));
    assert.match(stdout, /warning.*AW2001: Sums\.total[^]*total\(\): number/);
  });

  it("emits nothing under noEmitOnError, for our error or a type error", async () => {
    const project = app(MISUSE, { noEmitOnError: true });
    const ours = await tsc(project);
    assert.deepEqual([ours.status, places(ours.stdout)], [1, [MISUSE_PLACE]]);
    assert.ok(!existsSync(project.path("out")));
    project.write({ "src/main.ts": `${mailer()}new Mailer().send(1);`, "out/main.js": "// Earlier." });
    assert.equal((await tsc(project)).status, 1);
    assert.deepEqual(outputsOf(project), { "main.js": "// Earlier." });
  });

  it("asks the checker about a return type that syntax does not show", async () => {
    const main = `import { Async, asyncFunction } from "async-weave"; import type { Count, Later, Nothing } from "./types.js";
export class Jobs {
  /* é😀 */ @Async count(): Count { return 1; }
  @Async later(): Later { return Promise.resolve(1); }
  @Async nothing(): Nothing {}
  @Async arrow = (): Count => 1;
}
export const count = asyncFunction((): Count => 1);
export const later = asyncFunction(function (): Later { return Promise.resolve(1); });`;
    const types = "export type Count = number; export type Later = Promise<number>; export type Nothing = void;";
    const { stdout } = await tsc(app(main, {}, { "src/types.ts": types }));
    assert.deepEqual(
      places(stdout).filter((place) => place.includes("AW")),
      [
        "src/main.ts(3,20): error TS991001: AW1001",
        "src/main.ts(5,10): error TS991012: AW1012",
        "src/main.ts(6,10): error TS991001: AW1001",
        "src/main.ts(8,36): error TS991001: AW1001",
      ],
    );
  });

  it("emits a woven file with what only the whole program knows", async () => {
    const main = `import { Level, Shape } from "./kinds.js"; export { Shape } from "./kinds.js";
      ${mailer().replace('"sent"', "Level.High, Ambient.Low").replace("to: string", "to: Shape | string")}`;
    const files = {
      "src/kinds.ts": "export const enum Level { High = 7 } export interface Shape {}",
      "src/ambient.d.ts": "declare const enum Ambient { Low = 1 }",
    };
    const project = app(main, {}, files);
    await succeeds(tsc(project));
    assert.equal(await printed(project), "caller\n7 1 ada\n");
  });

  it("takes a list of files, and weaves what they import", async () => {
    const project = app('import "./mailer.js";', {}, { "src/mailer.ts": mailer() });
    rmSync(project.path("tsconfig.json"));
    await succeeds(tsc(project, "src/main.ts", "--module", "nodenext", "--target", "es2022", "--noCheck"));
    assert.equal(await printed(project, "src/main.js"), WOVEN);
  });

  it("takes -p, and lets options override the tsconfig", async () => {
    const files = { "configs/a b.json": { extends: "../tsconfig.json" } };
    const project = app(mailer(), { noEmit: true, declaration: true }, files);
    await succeeds(tsc(project, "-p", "configs/a b.json", "--noEmit", "false", "--outDir", "built"));
    assert.equal(await printed(project, "built/main.js"), WOVEN);
    await succeeds(tsc(project, "--noEmit", "null", "--emitDeclarationOnly"));
    assert.deepEqual(Object.keys(outputsOf(project)), ["main.d.ts"]);
  });

  it("leaves a wrong command line, and --version, to the compiler", async () => {
    const project = app(mailer());
    for (const args of [["--nonsense"], ["-p", "absent"], ["--version"]]) {
      assert.deepEqual(...(await Promise.all([tsc(project, ...args), plainTsc(project, ...args)])));
    }
  });

  it("never writes over a source file", async () => {
    const source = mailer().replace(": string): void", ")");
    const project = app("", { allowJs: true, outDir: undefined }, { "src/script.js": source });
    assert.match((await tsc(project)).stdout, /TS5055/);
    assert.equal(readFileSync(project.path("src/script.js"), "utf8"), source);
  });

  it("reports a wrong plugin entry", async () => {
    const { status, stdout } = await tsc(
      app(mailer(), { plugins: [{ transform: "async-weave/transformer", anotations: [] }] }),
    );
    assert.equal(status, 2);
    assert.match(stdout, /AW1011.*anotations/);
  });

  it("builds incrementally as it does clean, when only a re-exporting module changes", async () => {
    const options = { incremental: true, isolatedModules: true, sourceMap: true };
    const project = app(mailer("./annotations.js"), options, { "src/annotations.ts": OURS });
    await succeeds(plainTsc(project));
    await succeeds(tsc(project));
    const first = outputsOf(project);
    assert.equal(await printed(project), WOVEN);
    project.write({ "src/annotations.ts": FOREIGN });
    await succeeds(tsc(project));
    assert.equal(await printed(project), UNWOVEN);
    project.write({ "src/annotations.ts": OURS });
    await succeeds(tsc(project));
    assert.deepEqual(outputsOf(project), first);
    await succeeds(tsc(project, "--incremental", "false", "--outDir", "clean"));
    assert.deepEqual(outputsOf(project, "clean"), first);
  });

  for (const args of [["--incremental"], ["--incremental", "--noCheck"], ["-b"]]) {
    it(`reports an error on each run of ${args.join(" ")}, until it is fixed`, async () => {
      const project = app(MISUSE);
      for (const _run of ["first", "second"]) {
        const { status, stdout } = await tsc(project, ...args);
        assert.deepEqual(places(stdout), [MISUSE_PLACE]);
        assert.notEqual(status, 0);
      }
      project.write({ "src/main.ts": mailer() });
      assert.equal(await succeeds(tsc(project, ...args)), "");
      assert.equal(await printed(project), WOVEN);
    });
  }

  it("builds references with -b, also after plain tsc has", async () => {
    const project = createSolution(packages);
    await succeeds(plainTsc(project, "-b"));
    await succeeds(tsc(project, "-b"));
    assert.deepEqual(
      [await printed(project, "lib/out/main.js"), await printed(project, "app/out/main.js")],
      [WOVEN, WOVEN],
    );
    assert.doesNotMatch(await succeeds(tsc(project, "-b", "app", "--verbose")), /Building project/);
    await succeeds(tsc(project, "-b", "--clean"));
    assert.deepEqual(outputsOf(project, "app/out"), {});
  });

  it("holds a project back under -b with noEmitOnError", async () => {
    const project = createSolution(packages, { noEmitOnError: true });
    project.write({ "app/src/main.ts": MISUSE });
    const { status, stdout } = await tsc(project, "-b");
    assert.deepEqual(places(stdout), [`app/${MISUSE_PLACE}`]);
    assert.notEqual(status, 0);
    assert.ok(!existsSync(project.path("app/out/main.js")));
  });

  it("weaves a clean -b whose annotation comes from a referenced project's output", async () => {
    for (const noEmitOnError of [false, true]) {
      const project = createSolution(packages, { noEmitOnError });
      await succeeds(tsc(project, "-b"));
      assert.equal(await printed(project, "app/out/main.js"), WOVEN);
    }
  });

  it("follows a change in another project that its declarations do not show", async () => {
    const project = createSolution(packages);
    const typed = (value) => `import * as ours from "async-weave";
      export const Async: (...args: any[]) => any = ${value};`;
    project.write({ "lib/src/annotations.ts": typed("ours.Async") });
    await succeeds(tsc(project, "-b"));
    project.write({ "lib/src/annotations.ts": typed("() => void ours") });
    await succeeds(tsc(project, "-b"));
    assert.equal(await printed(project, "app/out/main.js"), UNWOVEN);
  });
}
