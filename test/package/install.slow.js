// The package as a new user gets it: installed by npm, outside the checkout.
import assert from "node:assert/strict";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, it } from "node:test";
import { pathToFileURL } from "node:url";
import { checkDashboard, checkProfile, copyExample } from "../examples/checks.js";
import { createFolder, root, run, succeeds } from "../support/project.js";

const readme = readFileSync(join(root, "README.md"), "utf8");
const snippet = (language) => new RegExp(`\`\`\`${language}\\n([^]*?)\`\`\``).exec(readme)[1];

const shell = (cwd, command) =>
  succeeds(run("bash", ["-ec", command], { cwd, timeout: 600_000, env: { npm_config_prefer_offline: "true" } }));

/** A repository of the files as they are now. Packing rebuilds dist/, which other tests are using in the checkout. */
const repository = createFolder("repository");
let tarball;

before(async () => {
  const files = (await shell(root, "git ls-files -z --cached --others --exclude-standard")).split("\0");
  for (const file of files) if (file && existsSync(join(root, file))) cpSync(join(root, file), join(repository, file));
  await shell(
    repository,
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm snapshot",
  );
  symlinkSync(join(root, "node_modules"), join(repository, "node_modules"));
  tarball = join(repository, (await shell(repository, "npm pack --silent")).trim().split("\n").at(-1));
});

for (const [origin, specifier] of [
  ["a tarball", () => tarball],
  ["a git URL", () => `git+${pathToFileURL(repository)}`],
]) {
  it(`the README's first screen works from ${origin}, by require and by import`, async () => {
    const folder = createFolder("new user");
    mkdirSync(join(folder, "src"));
    writeFileSync(join(folder, "src/main.ts"), snippet("ts"));
    writeFileSync(join(folder, "tsconfig.json"), snippet("json"));
    await shell(folder, "npm init -y");
    const printed = await shell(folder, snippet("sh").replace("install async-weave", `install "${specifier()}"`));
    assert.ok(printed.endsWith("registered\nmail sent to new@example.com\n"), printed);
    assert.match(readFileSync(join(folder, "dist/main.js"), "utf8"), /require\("async-weave\/helpers"\)/);

    const again = await shell(folder, "npm pkg set type=module && npx tspc && node dist/main.js");
    assert.equal(again, "registered\nmail sent to new@example.com\n");
    const squeeze = (text) => text.replace(/\s+/g, " ");
    assert.ok(squeeze(readFileSync(join(folder, "dist/main.js"), "utf8")).includes(squeeze(snippet("js"))));
    assert.match(await shell(folder, "npx async-weave check"), /Signups\.sendWelcome/);
  });
}

for (const [name, check] of Object.entries({ dashboard: checkDashboard, profile: checkProfile })) {
  it(`the ${name} example runs from the installed package`, async () => {
    const folder = createFolder(name);
    copyExample(name, folder);
    await shell(folder, `npm pkg set "dependencies.async-weave=file:${tarball}" && npm install`);
    await check(folder);
  });
}

it("the demo runs in a fresh clone", async () => {
  assert.match(await shell(repository, "npm run demo"), /After weaving[^]*Two tenants open their dashboards at once/);
});

it("publint and attw find nothing", async () => {
  assert.match(await shell(repository, `npx publint --strict "${tarball}"`), /All good/);
  assert.match(await shell(repository, `npx attw "${tarball}"`), /No problems found/);
});
