// Woven code imports only the policies that its options may need, so that a program has no code for the rest.
import { checkPolicyCombination, type POLICY_OPTION_NAMES } from "../../runtime/policies/options.js";
import type { FileContext } from "./file-context.js";
import type { Helper, Value } from "./plan.js";
import type { KnownOptions } from "./static-options.js";

/** A `key` serves `unique` or `limit`, and needs no code of its own. */
const POLICY_FOR: Record<Exclude<(typeof POLICY_OPTION_NAMES)[number], "key">, Helper> = {
  attempts: "attemptsPolicy",
  backoff: "attemptsPolicy",
  retryIf: "attemptsPolicy",
  limit: "limitPolicy",
  unique: "uniquePolicy",
  priority: "priorityPolicy",
  delay: "delayPolicy",
};

export function policiesFor(file: FileContext, { literals, computed, isOpen }: KnownOptions): Value | undefined {
  if (isOpen) return file.callHelper("allPolicies");
  const given = [...Object.keys(literals), ...computed];
  const needed = new Set(
    Object.entries(POLICY_FOR).flatMap(([name, policy]) => (given.includes(name) ? [policy] : [])),
  );
  return needed.size
    ? file.callHelper("withPolicies", ...[...needed].map((policy) => file.useHelper(policy)))
    : undefined;
}

/** @throws InvalidOptionError if the options cannot go together, whatever values those have that are not literals. */
export function checkCombination(owner: string, { literals, computed, isOpen }: KnownOptions): void {
  const standIns = computed.map((name) => [name, name === "key" ? () => {} : undefined]);
  if (!isOpen) checkPolicyCombination(owner, { ...literals, ...Object.fromEntries(standIns) });
}
