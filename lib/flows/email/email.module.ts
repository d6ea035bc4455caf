import { Module, type DynamicModule } from '@nestjs/common';
import { controllersFor, placement } from '../../host/mount-controller.js';
import { ConfigurationError } from '../../model/configuration.error.js';
import { checkKeys } from '../../options/checks.js';
import { Settings } from '../../options/settings.js';
import { AddressChange } from './address-change.js';
import { PasskeyEmailController } from './email.controller.js';
import {
  EmailSettings,
  MODULE_NAME,
  VALUE_KEYS,
  type PasskeyEmailAsyncOptions,
  type PasskeyEmailOptions,
  type PasskeyEmailWiring,
} from './email.options.js';
import { MailLimits } from './mail-limits.js';
import { Notices } from './notices.js';
import { Outbox } from './outbox.js';
import { VisitorMails } from './visitor-mails.js';

const WIRING_KEYS = ['controller', 'imports'] as const;

/** Confirmed sign-up, recovery by mail, changes of address, and notices. Import it once, beside `PasskeyModule`. */
@Module({})
export class PasskeyEmailModule {
  static register(options: PasskeyEmailOptions & PasskeyEmailWiring): DynamicModule {
    const { controller, imports, ...values } = checkKeys(MODULE_NAME, options, [
      ...VALUE_KEYS,
      ...WIRING_KEYS,
    ]);
    const useFactory = () => values as PasskeyEmailOptions;
    return PasskeyEmailModule.registerAsync({ controller, imports, useFactory });
  }

  static registerAsync(options: PasskeyEmailAsyncOptions): DynamicModule {
    const {
      controller,
      imports,
      useFactory,
      inject = [],
    } = checkKeys(MODULE_NAME, options, [...WIRING_KEYS, 'useFactory', 'inject']);
    if (typeof useFactory !== 'function')
      throw new ConfigurationError(`${MODULE_NAME}.useFactory`, 'must be a function.');
    const controllers = controllersFor(
      `${MODULE_NAME}.controller`,
      PasskeyEmailController,
      controller,
    );
    return {
      module: PasskeyEmailModule,
      imports,
      controllers,
      providers: [
        placement(controllers),
        {
          provide: EmailSettings,
          inject: [Settings, ...inject],
          useFactory: async (root: Settings, ...dependencies: never[]) =>
            new EmailSettings(await useFactory(...dependencies), root),
        },
        AddressChange,
        MailLimits,
        Notices,
        Outbox,
        VisitorMails,
      ],
    };
  }
}
