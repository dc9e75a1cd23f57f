export { AsyncModule, type AsyncModuleFactory } from "./nest/async-module.js";
export { getExecutorToken, InjectExecutor } from "./nest/injection.js";
export type { AsyncModuleConfiguration } from "./nest/options.js";
