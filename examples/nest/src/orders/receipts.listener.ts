import { Injectable, Logger } from "@nestjs/common";
import { OnEvent } from "@nestjs/event-emitter";
import { Async, currentTask } from "async-weave";
import { MailService } from "./mail.service.js";
import type { Order } from "./orders.service.js";

@Injectable()
export class ReceiptsListener {
  private readonly logger = new Logger(ReceiptsListener.name);

  constructor(private readonly mail: MailService) {}

  // Nest awaits a listener's future and logs its failure, so the uncaught handler hears only of void methods.
  @OnEvent("order.placed")
  @Async("mail")
  async sendReceipt(order: Order): Promise<void> {
    const task = currentTask();
    await this.mail.send(order.email, `Thank you for order ${order.id}.`, task?.signal);
    this.logger.log(`Sent receipt ${order.id} in ${task?.name}`);
  }
}
