import type { Redis } from "ioredis";

/** Enough to save most system calls, and few enough that Redis works on one group while the next is being made. */
const GROUP_SIZE = 4;

/** Jest's fake timers replace it, and would hold a group back until they are advanced. */
const { nextTick } = process;

/** Has commands that are given in one run of microtasks leave in groups, and not in a write each. */
export function groupWrites(client: Redis): void {
  const send = client.sendCommand.bind(client);
  let corked: Redis["stream"] | undefined;
  let count = 0;
  const flush = (): void => {
    corked?.uncork();
    corked = undefined;
    count = 0;
  };
  client.sendCommand = (command, stream) => {
    if (!corked && client.status === "ready") {
      (corked = client.stream).cork();
      nextTick(flush);
    }
    const reply = send(command, stream);
    if (corked && ++count === GROUP_SIZE) flush();
    return reply;
  };
}

/** Sends the group so far, ahead of user code that might exit or block the thread. */
export function sendNow(client: Redis): void {
  client.stream?.uncork();
}
