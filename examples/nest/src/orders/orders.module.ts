import { Module } from "@nestjs/common";
import { MailService } from "./mail.service.js";
import { OrdersController } from "./orders.controller.js";
import { OrdersService } from "./orders.service.js";
import { ReceiptsListener } from "./receipts.listener.js";

@Module({
  controllers: [OrdersController],
  providers: [MailService, OrdersService, ReceiptsListener],
})
export class OrdersModule {}
