import { attemptsPolicy } from "./attempts.js";
import { delayPolicy } from "./delay.js";
import { limitPolicy } from "./limit.js";
import type { PolicySet } from "./policy.js";
import { priorityPolicy } from "./priority.js";
import { uniquePolicy } from "./unique.js";
import { withPolicies } from "./with-policies.js";

/** For options that no build has seen. */
export function allPolicies(): PolicySet {
  return withPolicies(attemptsPolicy, limitPolicy, uniquePolicy, priorityPolicy, delayPolicy);
}
