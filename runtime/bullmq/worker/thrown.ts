// What a body threw, in a form that BullMQ can record.
import { inspect, types } from "node:util";
import { bullmq } from "../peers.js";

/** BullMQ copies a failure's message into the queue's events. The job's stack trace has the rest. */
const LONGEST_REASON = 1000;

export function describeThrown(thrown: unknown): string {
  const isError = types.isNativeError(thrown) || thrown instanceof Error;
  return isError ? `${thrown.name}: ${thrown.message}` : `Thrown: ${inspect(thrown)}`;
}

/** BullMQ reads orders out of an error's name and message, and cannot take a thrown value that is not an error. */
export function forBullMQ(thrown: unknown, isFinal: boolean): Error {
  const description = describeThrown(thrown);
  const error = new (isFinal ? bullmq.UnrecoverableError : Error)(description.slice(0, LONGEST_REASON));
  const stack: unknown = (thrown as Error | null)?.stack;
  error.stack = typeof stack === "string" ? stack : description;
  return error;
}
