// Keeps the executor told of the calls that are made inside this thread, so that none ends with the thread unseen.
import { subscribe } from "node:diagnostics_channel";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { TaskEvent } from "../../task/events.js";
import { finishesWithin } from "../../executors/drain.js";
import type { Task } from "../../task/call.js";
import type { MethodInfo } from "../../support/method.js";
import { scopes } from "../../task/scope.js";
import { CallTask } from "../../task/task.js";
import { reporting } from "../../task/uncaught.js";
import type { InnerCalls } from "../protocol.js";
import { notify } from "./link.js";

/** How long the next call waits for what an earlier one left running, before it shares the thread with that. */
const PATIENCE_MS = 1000;

const unfinished = new Map<MethodInfo, InnerCalls & { readonly tasks: Set<Task> }>();
/** Present while the thread is busy. */
let spell: { readonly over: Promise<void>; end(): void; waitedOut: boolean; checking: boolean } | undefined;

/** For each inner task, and each of its runs, the scope that its chain of calls began in. */
const origins = new WeakMap<object, object | undefined>();

/** The present scope or, under an inner call, the one that led to it. */
export function originScope(): object | undefined {
  const scope = scopes.getStore();
  return scope && (origins.get(scope) ?? scope);
}

function announce(): void {
  notify({ type: "busy", calls: [...unfinished.values()].map(({ method, kind }) => ({ method, kind })) });
}

function began({ task }: TaskEvent): void {
  // This script has its own copy of the runtime, whose only tasks are the executor's calls.
  if (task instanceof CallTask) return;
  const { method, kind } = task;
  origins.set(task, originScope());
  if (!spell) {
    let end!: () => void;
    spell = { over: new Promise((resolve) => (end = resolve)), end, waitedOut: false, checking: false };
  }
  if (unfinished.get(method)?.tasks.add(task)) return;
  unfinished.set(method, { method, kind, tasks: new Set([task]) });
  announce();
}

function started({ task }: TaskEvent): void {
  if (origins.has(task)) origins.set(scopes.getStore()!, origins.get(task));
}

/** A failure is reported up to a turn after its task has ended. */
async function endSpellIfQuiet(): Promise<void> {
  if (spell!.checking) return;
  spell!.checking = true;
  do await Promise.all([nextTurn(), ...reporting.unfinished]);
  while (reporting.unfinished.size);
  spell!.checking = false;
  if (unfinished.size) return;
  notify({ type: "busy" });
  spell!.end();
  spell = undefined;
}

function ended({ task }: TaskEvent): void {
  const tasks = unfinished.get(task.method)?.tasks;
  if (!tasks?.delete(task) || tasks.size) return;
  unfinished.delete(task.method);
  announce();
  if (!unfinished.size) void endSpellIfQuiet();
}

export function trackInnerWork(): void {
  const listeners = { submit: began, start: started, end: ended, reject: ended };
  for (const [name, listener] of Object.entries(listeners)) {
    subscribe(`async-weave:${name}`, (event) => listener(event as TaskEvent));
  }
}

/** Gives earlier work the thread to itself, since a call can block the thread or cause it to be ended. */
export async function letInnerWorkFinish(): Promise<void> {
  const current = spell;
  if (current && !current.waitedOut) current.waitedOut = !(await finishesWithin(current.over, PATIENCE_MS));
}

export async function untilQuiet(): Promise<void> {
  await nextTurn();
  while (spell) await spell.over;
}
