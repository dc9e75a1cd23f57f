import { Async, currentTask } from "async-weave";

export class Profiles {
  constructor(private readonly upstreamUrl: string) {}

  async load(id: string): Promise<object> {
    const [account, orders, points] = await Promise.all([
      this.ask("accounts", id),
      this.ask("orders", id),
      this.ask("points", id),
    ]);
    // Nobody waits for this, so the reply leaves first, and its failure goes to the uncaught handler.
    this.recordView(id);
    return { account, orders, points };
  }

  @Async({ executor: "upstream", timeout: 30_000 })
  private async ask(service: string, id: string): Promise<unknown> {
    const { name, signal } = currentTask()!;
    const response = await fetch(`${this.upstreamUrl}/${service}/${id}`, { signal, headers: { "x-task": name } });
    if (!response.ok) throw new Error(`${service} answered ${response.status}`);
    return response.json();
  }

  @Async
  private recordView(id: string): void {
    throw new Error(`the audit log has no room for ${id}`);
  }
}
