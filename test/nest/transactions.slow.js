// The recipes of docs/transactions.md, on Postgres.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, it } from "node:test";
import { root } from "../support/project.js";
import { toolset } from "../support/toolsets.js";
import { startPostgres } from "./postgres.js";
import { buildNestProject, passes } from "./support.js";

const modules = join(await toolset("transactions"), "node_modules");
const packages = ["@nestjs-cls", "nestjs-cls", "typeorm", "typeorm-transactional"];
const build = (...files) => buildNestProject(["rows.ts", ...files], { modules, packages });
const { env, stop } = await startPostgres(modules);
after(stop);

const page = readFileSync(join(root, "docs/transactions.md"), "utf8");
const recipeUnder = (heading) => /```ts\n([^]*?)```/.exec(page.split(`# ${heading}\n`)[1])[1];

it("@nestjs-cls/transactional needs no set-up", () => passes(build("cls.ts"), "cls", env));

for (const driver of ["The AsyncLocalStorage driver", "The cls-hooked driver"]) {
  it(`typeorm-transactional: ${driver}`, async () => {
    const recipe = recipeUnder(driver);
    await passes(build("typeorm.ts", ["recipe.ts", recipe]), "typeorm", env);

    const withoutLastLine = recipe.replace(/^(?:leaveBehind|enableAsync)\(.*$/m, "");
    const unsafe = passes(build("typeorm.ts", ["recipe.ts", withoutLastLine]), "typeorm", env);
    await assert.rejects(unsafe, /not ok \d - the task fails[^]*not ok \d - the caller rolls back/);
  });
}
