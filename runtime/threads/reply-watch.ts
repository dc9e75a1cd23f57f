// A tiny task is done sooner than the event loop could hear of it, so the caller's thread looks for replies briefly.
// It cannot starve that loop: each new call goes through the scheduler, which yields every few milliseconds.
import { onMicrotask } from "../support/platform.js";
import type { Lane } from "./lane.js";
import { ShortWait, spinFor } from "./short-wait.js";

export interface Replier {
  readonly replies: Lane;
  /** Handles the reply, if there is one. */
  collect(): void;
}

/** Runs once no microtask is left, so every call that can be sent has been. Fake timers mark theirs with `clock`. */
const afterMicrotasks = "clock" in process.nextTick ? onMicrotask : process.nextTick;

let watched: Replier[] = [];
let lookRequested = false;

function hasReply({ replies }: Replier): boolean {
  return replies.isFull;
}

function anyHasReply(): boolean {
  return watched.some(hasReply);
}

/** The longest that the caller's thread sleeps for a reply, in milliseconds. */
const NAP_MS = 0.25;

const spin = /* @__PURE__ */ spinFor(anyHasReply);

/** Gives the core up to the thread that has had its call longest, at less cost than a trip through the event loop. */
const nap = /* @__PURE__ */ new ShortWait(() => {
  watched[0]!.replies.sleep(NAP_MS);
  return hasReply(watched[0]!);
});

function requestLook(): void {
  if (lookRequested) return;
  lookRequested = true;
  afterMicrotasks(look);
}

function look(): void {
  lookRequested = false;
  const found = anyHasReply() || spin.attempt() || nap.attempt();
  const looked = watched;
  watched = [];
  for (const replier of looked) {
    if (!found) replier.replies.leave();
    if (found && !hasReply(replier)) watched.push(replier);
    else replier.collect();
  }
  if (watched.length) requestLook();
}

export function watchForReply(replier: Replier): void {
  replier.replies.watch();
  if (!watched.includes(replier)) watched.push(replier);
  requestLook();
}
