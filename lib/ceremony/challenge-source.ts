import { randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';

/** Where challenges come from. Override this provider in a test to replay a recorded ceremony. */
@Injectable()
export class ChallengeSource {
  next(): Uint8Array | Promise<Uint8Array> {
    return randomBytes(32);
  }
}
