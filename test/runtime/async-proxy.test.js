import assert from "node:assert/strict";
import { test } from "node:test";
import { asyncProxy, currentTask } from "async-weave";
import { configure, gate, raise, turns } from "./support.js";

class Account {
  #balance = 0;
  owner = "Ada";
  get balance() {
    return this.#balance;
  }
  set balance(value) {
    this.#balance = value;
  }
  deposit(amount) {
    this.#balance += amount;
    return this;
  }
  where() {
    return currentTask()?.name;
  }
  callsWhere() {
    return this.where();
  }
  fail(error) {
    raise(error);
  }
}

test("listed methods are submitted, as void or future, to the named executor", async () => {
  const uncaught = configure({ executor: {}, executors: { bank: {} } });
  const proxy = asyncProxy(new Account(), {
    methods: { deposit: "void", fail: "void", where: "future" },
    executor: "bank",
  });
  assert.equal(await proxy.where(), "bank-1");
  assert.deepEqual([proxy.deposit(5), proxy.fail("no"), proxy.balance], [undefined, undefined, 0]);
  await turns();
  assert.equal(proxy.balance, 5);
  assert.deepEqual(uncaught, [{ error: "no", method: { className: "Account", name: "fail" }, args: ["no"] }]);
});

test("everything else is the target's: #private fields, accessors, keys and instanceof", () => {
  const target = new Account();
  const proxy = asyncProxy(target, { methods: { where: "future" } });
  proxy.balance = 2;
  proxy.owner = "Grace";
  assert.equal(proxy.deposit(3), proxy);
  assert.deepEqual([target.balance, target.owner, Object.keys(proxy)], [5, "Grace", ["owner"]]);
  assert.ok(proxy instanceof Account && proxy.constructor === Account);
  assert.deepEqual([proxy.deposit.name, proxy.deposit.length], ["deposit", 1]);
  assert.equal(proxy.where, proxy.where);
});

test("calls inside the target, and on it, are not intercepted", () => {
  const target = new Account();
  assert.equal(asyncProxy(target, { methods: { where: "future" } }).callsWhere(), undefined);
  assert.equal(target.where(), undefined);
});

test("a detached method still has its target, and a replaced one is picked up", async () => {
  const target = new Account();
  const proxy = asyncProxy(target, { methods: { deposit: "future" } });
  const { deposit } = proxy;
  assert.equal((await deposit(1)).balance, 1);
  target.deposit = () => "replaced";
  assert.equal(await proxy.deposit(), "replaced");
});

test("the target may be frozen, a built-in, a class, a module or have symbol keys", async () => {
  const key = Symbol("key");
  const frozen = Object.freeze({ [key]: () => 1, other: () => 2 });
  const proxy = asyncProxy(frozen, { methods: { [key]: "future" } });
  assert.deepEqual([await proxy[key](), proxy.other(), Reflect.set(proxy, "other", 0)], [1, 2, false]);
  const map = asyncProxy(new Map([[1, "one"]]), { methods: { get: "future" } });
  assert.deepEqual([await map.get(1), map.size, [...map]], ["one", 1, [[1, "one"]]]);
  assert.deepEqual(await asyncProxy(Array, { methods: { of: "future" } }).of(1), [1]);
  assert.equal(await asyncProxy(await import("node:path"), { methods: { extname: "future" } }).extname("a.b"), ".b");
});

test("timeout applies to the listed methods", async () => {
  const proxy = asyncProxy({ wait: gate }, { methods: { wait: "future" }, timeout: 1 });
  await assert.rejects(proxy.wait(), { message: 'wait on executor "default" timed out after 1 ms.' });
});

test("wrong options fail at once", () => {
  for (const [target, options, message] of [
    [undefined, { methods: {} }, /the target takes an object/],
    [new Account(), undefined, /options takes an object/],
    [new Account(), { methods: ["where"] }, /methods takes an object .* got an array/],
    [new Account(), { methods: { where: true } }, /methods\.where takes "void" or "future", but got true/],
    [new Account(), { methods: { owner: "void" } }, /the target's methods, but got "owner"/],
    [new Account(), { methods: {}, executer: "a" }, /Did you mean "executor"/],
    [new Account(), { methods: { where: "void" }, executor: 1 }, /Account\.where: executor takes a string/],
  ]) {
    assert.throws(() => asyncProxy(target, options), { code: "ERR_INVALID_OPTION", message });
  }
});
