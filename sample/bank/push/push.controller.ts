import { Body, Controller, Get, HttpCode, Post, UseGuards } from '@nestjs/common';
import { CurrentUser, PasskeyAuthGuard, type PasskeyUser } from 'nestjs-passkeys';
import type { PushSubscription } from 'web-push';
import { VAPID } from '../app.config.js';
import { PushService } from './push.service.js';
import { SubscriptionPipe } from './subscription.pipe.js';

@Controller('push')
@UseGuards(PasskeyAuthGuard)
export class PushController {
  constructor(private readonly push: PushService) {}

  @Get('key')
  key() {
    return { publicKey: VAPID.publicKey };
  }

  @Post('subscriptions')
  @HttpCode(204)
  subscribe(
    @CurrentUser() user: PasskeyUser,
    @Body(SubscriptionPipe) subscription: PushSubscription,
  ): Promise<void> {
    return this.push.subscribe(user.id, subscription);
  }
}
