import { Controller, Get, Query } from '@nestjs/common';
import Provider from 'oidc-provider';
import { nameOf } from '../clients.config.js';
import { connectedPage, deniedPage } from './device.pages.js';

/** The last pages of the device grant. They have addresses of their own, so a reload repeats no step. */
@Controller('device')
export class DeviceOutcomeController {
  constructor(private readonly provider: Provider) {}

  /** Anyone can write the query, so it only picks among the apps that are registered. */
  @Get('connected')
  async connected(@Query('app') app: unknown): Promise<string> {
    const client = await this.provider.Client.find(String(app));
    return connectedPage(client ? nameOf(client) : 'your app');
  }

  @Get('denied')
  denied(): string {
    return deniedPage();
  }
}
