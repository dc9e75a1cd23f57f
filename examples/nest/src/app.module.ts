import { Module } from "@nestjs/common";
import { EventEmitterModule } from "@nestjs/event-emitter";
import { BackgroundService } from "./background.service.js";
import { MailService } from "./mail.service.js";
import { OrdersController } from "./orders.controller.js";
import { OrdersService } from "./orders.service.js";
import { ReceiptsListener } from "./receipts.listener.js";

@Module({
  imports: [EventEmitterModule.forRoot()],
  controllers: [OrdersController],
  providers: [BackgroundService, MailService, OrdersService, ReceiptsListener],
})
export class AppModule {}
