import { describe, it } from "node:test";
import { typeScripts } from "../cli/command.js";
import { assertRunsAsBuilt, BARE_MODULES } from "./as-built.js";

const ALL = Object.keys(typeScripts);
const [OLDEST, , NEWEST] = ALL;

/** The package's type, the options, and the compilers whose defaults for them differ. */
const SETTINGS = [
  [undefined, { module: "commonjs" }, ALL],
  [undefined, { module: "commonjs", esModuleInterop: true, target: "es2016" }, [OLDEST]],
  ["commonjs", { module: "commonjs", moduleDetection: "force", useDefineForClassFields: false }, [OLDEST]],
  [undefined, { module: "nodenext" }, ALL],
  ["commonjs", { module: "node16", esModuleInterop: false }, [OLDEST]],
  ["module", { module: "nodenext" }, [OLDEST, NEWEST]],
  ["module", { module: "node20", target: "es2020", strict: true }, [NEWEST]],
  ["module", { module: "esnext" }, [OLDEST, NEWEST]],
  [undefined, { module: "es2022" }, ALL],
  [undefined, { module: undefined, moduleDetection: "force" }, [NEWEST]],
  [undefined, { module: "preserve" }, [OLDEST, NEWEST]],
  ["module", { module: "preserve", verbatimModuleSyntax: true }, [NEWEST]],
];

describe("the loader runs the program that async-weave tsc builds", { concurrency: 2 }, () => {
  for (const [type, options, compilers] of SETTINGS) {
    for (const name of compilers) {
      it(`${name}, type ${type}, ${JSON.stringify(options)}`, () =>
        assertRunsAsBuilt({ packages: typeScripts[name], type, options }));
    }
  }
  for (const module of ["esnext", "preserve"]) {
    it(`with files that only import.meta or await shows to be modules, under ${module}`, () => {
      return assertRunsAsBuilt({ packages: typeScripts[NEWEST], options: { module }, files: BARE_MODULES });
    });
  }
});
