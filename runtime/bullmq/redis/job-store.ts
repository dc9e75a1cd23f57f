// What we keep in a job's hash beside BullMQ's own fields. Each change is one script, and is safe to send twice.
import type { Redis } from "ioredis";
import { CANCELLED } from "../format.js";
import { EVEN_IF_FULL } from "./client-guards.js";
import { sendNow } from "./grouped-writes.js";

/** A call that shares another's job has a field in it. The call that made the job needs one only to say that it has left. */
const LEAVE = `
  local function leave(key, id, sharer)
    if sharer ~= id then redis.call("HDEL", key, "sharer:" .. sharer) end
    local isWanted = sharer ~= id and redis.call("HEXISTS", key, "left") == 0
    for _, field in ipairs(redis.call("HKEYS", key)) do
      isWanted = isWanted or string.sub(field, 1, 7) == "sharer:"
    end
    if isWanted and sharer == id then redis.call("HSET", key, "left", 1) end
    return isWanted
  end`;

/** An id may come from anyone, and name one of the queue's other keys. */
const IS_JOB = `redis.pcall("HEXISTS", KEYS[1], "data") == 1`;

const SCRIPTS = {
  probe: `return redis.call("EXISTS", KEYS[1], KEYS[2])`,

  join: `
    if not (${IS_JOB}) then return "gone" end
    local job = redis.call("HMGET", KEYS[1], "data", "progress")
    if string.find(job[1], '"kind":"void"', 1, true) then return "void" end
    if string.find(job[2] or "", '"cancelled":true', 1, true) then return "gone" end
    redis.call("HSET", KEYS[1], "sharer:" .. ARGV[1], 1)
    return "joined"`,

  cancel: `${LEAVE}
    if not (${IS_JOB}) then return 0 end
    if ARGV[2] ~= "" and leave(KEYS[1], ARGV[1], ARGV[2]) then return 0 end
    redis.call("HSET", KEYS[1], "progress", ARGV[3])
    local unique = redis.call("HGET", KEYS[1], "deid")
    if unique and redis.call("GET", ARGV[4] .. unique) == ARGV[1] then redis.call("DEL", ARGV[4] .. unique) end
    return 1`,

  release: `${LEAVE}
    for index = 2, #KEYS do
      local id, sharer = ARGV[index * 2 - 3], ARGV[index * 2 - 2]
      if redis.call("ZSCORE", KEYS[1], id) and not leave(KEYS[index], id, sharer) then
        redis.call("ZREM", KEYS[1], id)
        redis.call("DEL", KEYS[index])
      end
    end`,

  sign: `
    if not (${IS_JOB}) then return end
    local note = redis.call("HGET", KEYS[1], "progress") or ""
    if string.sub(note, 1, 10) ~= '{"format":' then note = '{"format":1}' end
    if string.find(note, '"received":true', 1, true) then return end
    redis.call("HSET", KEYS[1], "progress", string.sub(note, 1, -2) .. ',"received":true}')`,

  saveIfLocked: `
    if redis.call("GET", KEYS[2]) ~= ARGV[1] then return 0 end
    redis.call("HDEL", KEYS[1], "unknownSince")
    if ARGV[2] then redis.call("HSET", KEYS[1], ARGV[2], ARGV[3]) end
    return 1`,

  unknownSince: `
    if ${IS_JOB} then redis.call("HSETNX", KEYS[1], "unknownSince", ARGV[1]) end
    return redis.call("HGET", KEYS[1], "unknownSince") or ARGV[1]`,
};

/** A call that waits for a job. Its `id` is the job's own, unless it shares another call's job. */
export interface Sharer {
  readonly id: string;
  readonly jobId: string;
}

export class JobStore {
  readonly #client: Redis;
  readonly #prefix: string;

  constructor(client: Redis, { prefix, queue }: { readonly prefix: string; readonly queue: string }) {
    this.#client = client;
    this.#prefix = `${prefix}:${queue}:`;
    for (const [name, lua] of Object.entries(SCRIPTS)) {
      client.defineCommand(`weave:${name}`, { lua: name === "probe" ? lua : `${EVEN_IF_FULL} ${lua}` });
    }
  }

  key(name: string): string {
    return this.#prefix + name;
  }

  /** Fails as BullMQ's scripts would on a Cluster, or for a user who may not use the queue's keys. */
  async probe(): Promise<void> {
    await this.#run("probe", ["meta", "wait"]);
  }

  /** A write that changes nothing. A server that has become a replica refuses it, though it still answers reads. */
  async checkPrimary(): Promise<void> {
    await this.#client.hdel(this.key("meta"), "");
  }

  /** Reads the same fields of many jobs in one round trip. BullMQ's own getter would load each job's arguments too. */
  read(jobIds: readonly string[], ...fields: string[]): Promise<(string | null)[][]> {
    return Promise.all(jobIds.map((id) => this.#client.hmget(this.key(id), ...fields)));
  }

  async isRunning(jobId: string): Promise<boolean> {
    return !!(await this.#client.exists(this.key(`${jobId}:lock`)));
  }

  /** Keeps the job from being removed until this sharer has left too. */
  join(jobId: string, sharer: string): Promise<"joined" | "gone" | "void"> {
    return this.#run("join", [jobId], [sharer]);
  }

  /**
   * Tells workers to stop the job and not to start it, and frees its unique key. Gives `false` if there is no such job.
   * @param sharer Given this, a job that has other sharers is left to them, which also gives `false`.
   */
  async cancel(jobId: string, sharer = ""): Promise<boolean> {
    return !!(await this.#run("cancel", [jobId], [jobId, sharer, JSON.stringify(CANCELLED), this.key("de:")]));
  }

  /** Removes each completed job whose last sharer has now read its result. */
  release(sharers: readonly Sharer[]): Promise<void> {
    const keys = ["completed", ...sharers.map(({ jobId }) => jobId)];
    return this.#run(
      "release",
      keys,
      sharers.flatMap(({ jobId, id }) => [jobId, id]),
    );
  }

  /** Notes that a caller has the job's failure, which stays for any other to read. */
  sign(jobId: string): Promise<void> {
    const signed = this.#run<void>("sign", [jobId]);
    sendNow(this.#client);
    return signed;
  }

  /** Tells whether the worker still has the job's lock, and only if so sets the field. */
  async saveIfLocked(jobId: string, token: string, entry?: readonly [field: string, value: string]): Promise<boolean> {
    return !!(await this.#run("saveIfLocked", [jobId, `${jobId}:lock`], [token, ...(entry ?? [])]));
  }

  /** When a worker first did not know the job, which may be now. */
  async unknownSince(jobId: string, now: number): Promise<number> {
    return Number(await this.#run("unknownSince", [jobId], [String(now)]));
  }

  #run<Reply>(script: keyof typeof SCRIPTS, names: readonly string[], args: readonly string[] = []): Promise<Reply> {
    const commands = this.#client as unknown as Record<string, (...args: unknown[]) => Promise<Reply>>;
    return commands[`weave:${script}`]!(names.length, ...names.map((name) => this.key(name)), ...args);
  }
}
