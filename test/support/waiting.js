import { setTimeout as sleep } from "node:timers/promises";

/** Only turns a hang into a failure that says what was waited for. */
const DEADLINE_MS = 120_000;

/** For what only another thread, process or server knows. Gives the first truthy answer. */
export async function until(check) {
  for (const deadline = Date.now() + DEADLINE_MS; Date.now() < deadline; await sleep(5)) {
    const answer = await check();
    if (answer) return answer;
  }
  throw new Error(`Never came true: ${check}`);
}

/** The error that `promise` rejects with. */
export const failureOf = (promise) =>
  promise.then(
    (value) => Promise.reject(new Error(`It should have failed, but gave ${value}.`)),
    (error) => error,
  );
