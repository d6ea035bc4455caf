import { Injectable, Logger } from '@nestjs/common';
import { OnEvent } from '@nestjs/event-emitter';
import { InjectRepository } from '@nestjs/typeorm';
import { PasskeyEvent, type PasskeyEvents } from 'nestjs-passkeys';
import { Repository } from 'typeorm';
import { sendNotification, WebPushError, type PushSubscription } from 'web-push';
import { APPROVAL_TTL_MS, VAPID } from '../app.config.js';
import { Subscription } from './subscription.entity.js';

const MAX_DEVICES = 5;

@Injectable()
export class PushService {
  private readonly logger = new Logger(PushService.name);

  constructor(
    @InjectRepository(Subscription) private readonly subscriptions: Repository<Subscription>,
  ) {}

  /** A browser belongs to whoever subscribed in it last. A user's oldest devices make room. */
  async subscribe(userId: string, { endpoint, keys }: PushSubscription): Promise<void> {
    await this.subscriptions.upsert({ userId, endpoint, keys }, ['endpoint']);
    const all = await this.subscriptions.find({ where: { userId }, order: { id: 'DESC' } });
    for (const { id } of all.slice(MAX_DEVICES)) await this.subscriptions.delete(id);
  }

  /** Sends the id alone. The device needs a session to read the rest, and a passkey to confirm it. */
  @OnEvent(PasskeyEvent.ApprovalRequested)
  async announce({ userId, approvalId }: PasskeyEvents['passkey.approval_requested']) {
    const devices = await this.subscriptions.findBy({ userId });
    await Promise.all(devices.map((device) => this.send(device, JSON.stringify({ approvalId }))));
  }

  private async send(device: Subscription, payload: string): Promise<void> {
    try {
      await sendNotification(device, payload, {
        vapidDetails: VAPID,
        TTL: Math.ceil(APPROVAL_TTL_MS / 1000),
        urgency: 'high',
        timeout: 10_000,
      });
    } catch (error) {
      const status = error instanceof WebPushError ? error.statusCode : undefined;
      if (status === 404 || status === 410) await this.subscriptions.delete(device.id);
      // Not the error itself: it holds the endpoint, which is a secret.
      else this.logger.warn(`A push to device ${device.id} failed (${status ?? 'no answer'}).`);
    }
  }
}
