import { Controller, Get } from '@nestjs/common';
import { HAS_MAIL } from './mail.module.js';

/** The sample's one page serves with mail and without. A real app just writes the attribute. */
@Controller('features')
export class FeaturesController {
  @Get()
  list() {
    return { mail: HAS_MAIL };
  }
}
