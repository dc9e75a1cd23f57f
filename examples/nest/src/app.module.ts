import { Module } from "@nestjs/common";
import { EventEmitterModule } from "@nestjs/event-emitter";
import { AsyncModule } from "async-weave/nest";
import { OrdersModule } from "./orders/orders.module.js";

@Module({
  imports: [
    AsyncModule.forRoot({ executors: { mail: { coreSize: 2, queueCapacity: 100 } }, shutdownTimeout: 30_000 }),
    EventEmitterModule.forRoot(),
    OrdersModule,
  ],
})
export class AppModule {}
