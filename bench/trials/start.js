// One trial of start-up. Usage: start.js CONTENDER import, or start.js CONTENDER loader FILES
import { median, time } from "./timing.js";

const [contender, measure, fileCount] = process.argv.slice(2);

/** The first start fills the loader's cache, and the figure is of those after it. */
async function timeLaterStarts() {
  const { cpSync, mkdirSync, rmSync } = await import("node:fs");
  const { join } = await import("node:path");
  const { root, run, succeeds } = await import("../../test/support/project.js");
  const { generateProject, serviceFile } = await import("./generated-project.js");

  // tsx cannot weave, so it runs the same program, with the same runtime, without the annotations.
  const isWoven = contender === "async-weave";
  const project = generateProject(Number(fileCount) - 1, { isAnnotated: isWoven });
  project.write({
    "src/main.ts": `${serviceFile("Main", isWoven)}
      import { enableAsync } from "async-weave";
      ${Number(fileCount) > 1 ? 'import "./index.js";' : ""}
      enableAsync();
      console.log((await new ServiceMain("main").load([7]))[0].label);`,
  });
  // A copy, as npm installs it: both loaders take a linked package for the user's own source.
  rmSync(project.path("node_modules/async-weave"));
  for (const part of ["package.json", "dist"]) {
    cpSync(join(root, part), project.path("node_modules/async-weave", part), { recursive: true });
  }
  project.link("async-weave/node_modules", join(root, "node_modules"));
  project.link("tsx", join(root, "node_modules/tsx"));
  mkdirSync(project.path("cache"));

  const args = ["--import", isWoven ? "async-weave/register" : "tsx", "src/main.ts"];
  const options = { cwd: project.directory, env: { TMPDIR: project.path("cache") } };
  const start = async () => {
    const printed = await succeeds(run(process.execPath, args, options));
    if (printed !== "load 7\n") throw new Error(`The program printed: ${printed}`);
  };
  await start();
  return median([await time(start), await time(start), await time(start)]);
}

console.log(measure === "import" ? await time(() => import(contender)) : await timeLaterStarts());
