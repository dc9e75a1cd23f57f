import { shared } from "../support/shared.js";
import type { TaskDecorator } from "./call.js";

/** What `enableAsync` sets for every task. */
export interface TaskSettings {
  decorators: readonly TaskDecorator[];
  waitUntil?: ((work: Promise<void>) => unknown) | undefined;
  callerStacks?: boolean | undefined;
}

export const taskSettings: TaskSettings = /* @__PURE__ */ shared("task-settings", () => ({ decorators: [] }));
