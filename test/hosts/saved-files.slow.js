import { describe } from "node:test";
import { testSavedFiles } from "./saved-files.js";
import { tools } from "./tools.js";

for (const tool of Object.values(tools)) describe(tool.name, () => testSavedFiles(tool));
