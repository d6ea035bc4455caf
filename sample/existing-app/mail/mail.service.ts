import { Injectable } from '@nestjs/common';

/** Prints mail in place of sending it. A real app must keep these links out of its log. */
@Injectable()
export class MailService {
  async send(to: string, text: string): Promise<void> {
    console.log(`Mail ${JSON.stringify({ to, text })}`);
  }
}
