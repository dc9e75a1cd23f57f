// What a job holds in Redis. Every later release must open format 1, so a field may be added but never changed.
import type { CallInfo } from "../support/errors.js";
import type { CallKind } from "../support/method.js";
import { isRecord } from "../support/read-options.js";
import { LONGEST_DELAY } from "../support/platform.js";
import { type ErrorData, fromErrorData, toErrorData } from "../portable/error-data.js";
import type { RemoteCall } from "../portable/remote-call.js";
import { InvalidJobError, JobTooLargeError } from "./errors.js";
import { canEncode, decodeValue, encodeUnchecked, encodeValue } from "./values.js";

const format = 1;

/** More than engines can pass to a function. A few bytes of text can describe an array of any length. */
const MOST_ARGUMENTS = 65_535;

/** An error's field past this many characters, such as a whole response, is left out. */
const LONGEST_FIELD = 2 ** 16;

/** The job's `data`. */
export interface JobData {
  readonly format: typeof format;
  readonly id: string;
  readonly kind: CallKind;
  readonly timeout?: number | undefined;
  readonly args: string;
  readonly context?: string | undefined;
  /** With `callerStacks`, the stack at a void call. */
  readonly caller?: string | undefined;
}

/** The `returnvalue` of a future's job. */
export interface JobResult {
  readonly format: typeof format;
  readonly value: string;
}

/** The job's `progress`, which both sides can write, and which a worker gets along with the job at no cost. */
export interface JobNote {
  readonly format?: typeof format;
  /** From the caller: stop the job, and do not start it again. */
  readonly cancelled?: true;
  /** From the worker: the last failure of a future's job. */
  readonly error?: string;
  /** From the caller: the future has that failure. */
  readonly received?: true;
}

export const CANCELLED: JobNote = { format, cancelled: true };

/** A `returnvalue` is copied into the queue's events, which every caller reads and which outlive the job. */
export const LONGEST_INLINE_RESULT = 256;

/** The `returnvalue` of a job whose result is in its `result` field instead. */
export const APART = { format, apart: true } as const;

/** How the id of a future's job starts if its caller looks for a result that is apart, which the first release does not. */
export const FUTURE_ID_PREFIX = "future-";

/** Whether a later release wrote the job, so that a later worker may run it. */
export function isLaterFormat(data: unknown): boolean {
  return isRecord(data) && typeof data.format === "number" && data.format > format;
}

export interface StoredCall extends RemoteCall {
  readonly kind: CallKind;
  readonly timeout: number | undefined;
  readonly caller?: string | undefined;
}

function checkSize(call: CallInfo, what: string, texts: readonly string[], maxBytes: number): void {
  const bytes = texts.reduce((sum, text) => sum + Buffer.byteLength(text), 0);
  if (bytes <= maxBytes) return;
  throw new JobTooLargeError(
    call,
    `has ${what} of ${bytes} bytes, and maxBytes is ${maxBytes}. Store the data elsewhere and pass its key, or ` +
      `raise maxBytes for the executor and its workers.`,
  );
}

/** @throws NotCopyableError, JobTooLargeError */
export function encodeCall(call: CallInfo, stored: StoredCall, maxBytes: number): JobData {
  const args = encodeValue(call, "args", stored.args);
  const context = stored.context && encodeValue(call, "context", stored.context);
  checkSize(call, "arguments", [args, context ?? ""], maxBytes);
  const { id, kind, timeout, caller } = stored;
  return { format, id, kind, timeout, args, context, ...(caller && { caller }) };
}

/** No message quotes the text, which may be personal data. */
function rejectMalformed(subject: string, problem: string): never {
  throw new InvalidJobError(`${subject} is malformed: ${problem}. Keep this queue for async-weave's jobs alone.`);
}

function openEnvelope(subject: string, stored: unknown): Record<string, unknown> {
  if (!isRecord(stored) || typeof stored.format !== "number") rejectMalformed(subject, `it has no "format" number`);
  if (stored.format === format) return stored;
  throw new InvalidJobError(
    `${subject} is in format ${stored.format}, and this release of async-weave reads format ${format}. Upgrade it here.`,
  );
}

function decodeField(subject: string, field: string, text: unknown): unknown {
  try {
    if (typeof text === "string") return decodeValue(text);
  } catch {
    // The parser's own message quotes the text.
  }
  return rejectMalformed(subject, `"${field}" is not an encoded value`);
}

/** @throws InvalidJobError, JobTooLargeError */
export function decodeCall(call: CallInfo, jobId: string, data: unknown, maxBytes: number): StoredCall {
  const subject = `Job ${jobId}`;
  const { id, kind, timeout, args: argsText, context: contextText } = openEnvelope(subject, data);
  if (typeof id !== "string") rejectMalformed(subject, `"id" is not a string`);
  if (kind !== "void" && kind !== "future") rejectMalformed(subject, `"kind" is neither "void" nor "future"`);
  if (timeout !== undefined && !(typeof timeout === "number" && timeout > 0 && timeout <= LONGEST_DELAY)) {
    rejectMalformed(subject, `"timeout" is not milliseconds`);
  }
  const texts = [argsText, contextText].filter((text) => typeof text === "string");
  checkSize(call, "arguments", texts, maxBytes);
  const args = decodeField(subject, "args", argsText);
  if (!Array.isArray(args) || args.length > MOST_ARGUMENTS)
    rejectMalformed(subject, `"args" is not a list of arguments`);
  const context = contextText === undefined ? undefined : decodeField(subject, "context", contextText);
  if (context !== undefined && !isRecord(context)) rejectMalformed(subject, `"context" is not an object`);
  return { id, kind, timeout, args, context };
}

/** @throws NotCopyableError, JobTooLargeError */
export function encodeResult(call: CallInfo, result: unknown, maxBytes: number): JobResult {
  const value = encodeValue(call, "result", result);
  checkSize(call, "a result", [value], maxBytes);
  return { format, value };
}

function parseJson(json: string | null | undefined): unknown {
  try {
    return JSON.parse(json ?? "null");
  } catch {
    return null;
  }
}

/** @throws InvalidJobError */
export function decodeResult(jobId: string, json: string | null | undefined): unknown {
  const subject = `The result of job ${jobId}`;
  return decodeField(subject, "value", openEnvelope(subject, parseJson(json)).value);
}

export function encodeFailure(thrown: unknown): JobNote {
  const fits = (value: unknown): boolean => canEncode(value, LONGEST_FIELD);
  return { format, error: encodeUnchecked(toErrorData(thrown, fits)) };
}

/** Gives what the body threw, or else an error that says why it cannot be read. */
export function decodeFailure(jobId: string, note: JobNote): unknown {
  const subject = `The error of job ${jobId}`;
  try {
    const data = decodeField(subject, "error", openEnvelope(subject, note).error);
    return isRecord(data) ? fromErrorData(data as ErrorData) : rejectMalformed(subject, `"error" is not an object`);
  } catch (error) {
    return error;
  }
}

/** @param progress Parsed, or as the JSON that Redis holds. */
export function readNote(progress: unknown): JobNote {
  const note = typeof progress === "string" ? parseJson(progress) : progress;
  return isRecord(note) ? note : {};
}
