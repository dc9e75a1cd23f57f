// Takes the place of task/task.ts in the build for workerd.
import { TaskCancelledError } from "../support/errors.js";
import { asyncHooks, ignore } from "../support/platform.js";
import type { Body, TaskSite } from "../task/call.js";
import { withoutContext } from "../task/context.js";
import { taskSettings } from "../task/settings.js";
import { CallTask as PlainTask, type TaskExtras, type TaskRun } from "../task/task.js";
import { Tracker } from "../task/tracker.js";
import { beginReport, reportUncaught } from "../task/uncaught.js";
import { sweep } from "./home.js";
import { Mailbox, promisesGoHome } from "./mailbox.js";
import type { Tethered } from "./requests.js";
import { Tether } from "./tether.js";

export * from "../task/task.js";

/** Has no context, being made at load. Old compatibility dates have `AsyncLocalStorage`, but do not give it to us. */
const cleanStarts = asyncHooks || promisesGoHome ? undefined : new Mailbox();

const LOST =
  "was cancelled: the request that made the call has ended. To keep a request open for its calls, give enableAsync " +
  'the waitUntil of "cloudflare:workers".';

/** I/O that a signal has aborted fails with a copy of the reason, which keeps only its message. */
function isCopyOf(reason: unknown, thrown: unknown): boolean {
  return reason instanceof Error && thrown instanceof Error && thrown.message.endsWith(reason.message);
}

/** A task that runs and reports in the request that made its call, and gives up what it holds if that request ends. */
export class CallTask extends PlainTask implements Tethered {
  readonly #tether = new Tether(() => this.#abandon());
  /** An attempt that timed out may go on beside the latest. */
  #runs: TaskRun[] = [];

  constructor(site: TaskSite, receiver: unknown, args: ArrayLike<unknown>, work: Body, extras?: TaskExtras) {
    sweep();
    const tracker = extras?.tracker ?? new Tracker();
    super(site, receiver, args, work, { ...extras, tracker, endTracking: extras?.endTracking ?? tracker.begin() });
    void tracker.done.then(() => this.#tether.release());
  }

  startAtHome(start: () => void): void {
    const mailbox = this.site.startsClean && cleanStarts;
    this.#tether.post(mailbox ? () => (mailbox.add(start), mailbox.wake()) : start);
  }

  /** workerd may refuse to enter a context from another request. The action then runs with none. */
  override runInAsyncScope<Result>(action: () => Result, receiver?: unknown): Result {
    let hasEntered = false;
    try {
      return super.runInAsyncScope(() => ((hasEntered = true), action.call(receiver)));
    } catch (error) {
      if (hasEntered) throw error;
      return withoutContext(() => action.call(receiver));
    }
  }

  override admitted(slot: number): TaskRun {
    const run = super.admitted(slot);
    this.#runs = [...this.#runs.filter(({ task }) => task), run];
    return run;
  }

  override returned(run: TaskRun, value: unknown, isCarried?: boolean): void {
    if (!run.task) return;
    this.#tether.entered();
    super.returned(run, value, isCarried);
  }

  override threw(run: TaskRun, thrown: unknown): void {
    const reason = run.abortion?.reason;
    const isEcho = !!run.abortion && isCopyOf(reason, thrown);
    // Its request was taken to have ended, and had only been held up.
    if (!run.task) return isEcho ? undefined : this.report(thrown);
    this.#tether.entered();
    super.threw(run, isEcho ? reason : thrown);
  }

  override report(error: unknown): void {
    const endReport = beginReport();
    const endTracking = this.tracker!.begin();
    this.#tether.post(() => {
      if (this.#tether.isLost) this.#reportHere(error);
      else super.report(error);
      endReport();
      endTracking();
    });
  }

  /** The request that found the loss stays open for the handler. */
  #reportHere(error: unknown): void {
    const tracker = new Tracker();
    withoutContext(() => reportUncaught(error, this.method, this.args, undefined, tracker));
    void (async () => taskSettings.waitUntil?.(tracker.done))().catch(ignore);
  }

  #abandon(): void {
    const error = new TaskCancelledError(this, LOST);
    // Nobody is left to observe it later, unless other callers share it. This request too may end before its next turn.
    const reportsNow = !this.outlet || (!this.isAwaited && !this.policy?.outlet);
    if (this.stop(error, "cancelled", "failed", reportsNow) && reportsNow) this.report(error);
    // These bodies will never end by themselves. Each has been stopped, now or by its timeout.
    for (const run of this.#runs) if (run.task) super.threw(run, error);
  }
}
