// BullMQ and ioredis. They are imported whole, so that a release which lacks a name gets our message and not the linker's.
// A missing package gets Node's: a `require` that could be caught fails in an ES module bundle that leaves them external.
import * as bullmq from "bullmq";
import * as ioredis from "ioredis";
import { InvalidOptionError } from "../support/errors.js";

export { bullmq, ioredis };

const OLDEST_BULLMQ = { major: 5, minor: 81 };

/** BullMQ exports no version, and a bundle has no package.json. What a queue writes about itself has it. */
function bullmqVersion(): string | undefined {
  const about = Reflect.get(bullmq.Queue.prototype, "metaValues", {}) as { version?: string } | undefined;
  return /\d+\.\d+\.\d+/.exec(about?.version ?? "")?.[0];
}

/** The parts of BullMQ's worker that ours replaces, which a later major release could rename. */
const WORKER_METHODS = ["processJob", "moveToActive", "createJob"];

/** @throws InvalidOptionError */
export function checkPeers(owner: string): void {
  const refuse = (problem: string, fix: string): never => {
    throw new InvalidOptionError(`${owner}: ${problem}. Run: npm install ${fix}`);
  };
  const version = bullmqVersion();
  const [major = 0, minor = 0] = version?.split(".").map(Number) ?? [];
  const isTooOld = major < OLDEST_BULLMQ.major || (major === OLDEST_BULLMQ.major && minor < OLDEST_BULLMQ.minor);
  if (isTooOld || !WORKER_METHODS.every((name) => name in bullmq.Worker.prototype)) {
    const needed = `${OLDEST_BULLMQ.major}.${OLDEST_BULLMQ.minor}`;
    refuse(
      `it needs BullMQ 6, or BullMQ 5 from ${needed}, but ${version ?? "another release"} is installed`,
      "bullmq@6",
    );
  }
  if (typeof ioredis.Redis !== "function") {
    refuse("it needs ioredis 6, or ioredis 5 from 5.3, but an older release is installed", "ioredis@6");
  }
}
