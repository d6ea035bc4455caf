import { applyDecorators, UseGuards } from '@nestjs/common';
import { Public } from '../host/calls/public.decorator.js';
import { PasskeyRateLimitGuard } from './rate-limit.guard.js';

/** A route that a visitor who has proved nothing may call. */
export const Anonymous = (): MethodDecorator =>
  applyDecorators(Public(), UseGuards(PasskeyRateLimitGuard));
