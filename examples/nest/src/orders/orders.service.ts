import { Injectable } from "@nestjs/common";
import { EventEmitter2 } from "@nestjs/event-emitter";

export interface Order {
  readonly id: number;
  readonly email: string;
}

@Injectable()
export class OrdersService {
  private lastId = 0;

  constructor(private readonly events: EventEmitter2) {}

  place(email: string): Order {
    const order = { id: ++this.lastId, email };
    this.events.emit("order.placed", order);
    return order;
  }
}
