import { setTimeout } from "node:timers/promises";
import { Injectable, Logger, type OnModuleDestroy } from "@nestjs/common";

@Injectable()
export class MailService implements OnModuleDestroy {
  private readonly logger = new Logger(MailService.name);
  private readonly url = process.env.MAIL_URL;

  async send(to: string, text: string, signal?: AbortSignal): Promise<void> {
    if (!this.url) return setTimeout(2000, undefined, { signal });
    const response = await fetch(this.url, { method: "POST", body: JSON.stringify({ to, text }), signal });
    if (!response.ok) throw new Error(`the mail service answered ${response.status}`);
  }

  // A real service would close its connection here. AsyncModule has let every receipt go out by now.
  onModuleDestroy(): void {
    this.logger.log("Closed");
  }
}
