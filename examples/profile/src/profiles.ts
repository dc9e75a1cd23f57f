import { asyncFunction, currentTask } from "async-weave";

const ask = asyncFunction({ executor: "upstream", timeout: 30_000 }, async (url: string): Promise<unknown> => {
  const { name, signal } = currentTask()!;
  const response = await fetch(url, { signal, headers: { "x-task": name } });
  if (!response.ok) throw new Error(`${url} answered ${response.status}`);
  return response.json();
});

const recordView = asyncFunction((id: string): void => {
  throw new Error(`the audit log has no room for ${id}`);
});

export async function loadProfile(upstreamUrl: string, id: string): Promise<object> {
  const [account, orders, points] = await Promise.all([
    ask(`${upstreamUrl}/accounts/${id}`),
    ask(`${upstreamUrl}/orders/${id}`),
    ask(`${upstreamUrl}/points/${id}`),
  ]);
  // Nobody waits for this, so the reply leaves first, and its failure goes to the uncaught handler.
  recordView(id);
  return { account, orders, points };
}
