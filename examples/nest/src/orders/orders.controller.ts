import { BadRequestException, Body, Controller, Post } from "@nestjs/common";
import { type Order, OrdersService } from "./orders.service.js";

@Controller("orders")
export class OrdersController {
  constructor(private readonly orders: OrdersService) {}

  @Post()
  place(@Body("email") email: unknown): Order {
    if (typeof email !== "string") throw new BadRequestException("email must be a string");
    return this.orders.place(email);
  }
}
