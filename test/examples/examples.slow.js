import { it } from "node:test";
import { createProject } from "../support/project.js";
import { checkDashboard, checkProfile, copyExample } from "./checks.js";

it("the dashboard gathers seven calculations at once, each in its tenant's transaction", async () => {
  const { directory } = createProject({}, { packages: ["typescript", "ts-patch", "@types/node"] });
  copyExample("dashboard", directory);
  await checkDashboard(directory);
});

it("the profile joins three endpoints, and its failing void call is handled after the reply", async () => {
  const { directory } = createProject({}, { packages: ["esbuild"] });
  copyExample("profile", directory);
  await checkProfile(directory);
});
