import { Module, type DynamicModule } from '@nestjs/common';
import { controllersFor, placement } from '../../host/mount-controller.js';
import { DAY, YEAR } from '../../model/durations.js';
import { checkBoolean, checkInteger, checkKeys } from '../../options/checks.js';
import { ActivityStore } from '../../storage/activity.store.js';
import { PasskeyActivityController } from './activity.controller.js';
import { PasskeyActivity } from './server-activity.service.js';

interface PasskeyActivityOptions {
  /** How long an entry of the trail is kept. Default 90 days. */
  keepMs?: number;
  /** Stores the client's address with sessions and entries. Default false. */
  recordAddresses?: boolean;
}

const NAME = 'PasskeyActivityModule';

/** A user's sessions, and what has happened to their account. Import it once, beside `PasskeyModule`. */
@Module({})
export class PasskeyActivityModule {
  static register(options?: PasskeyActivityOptions): DynamicModule {
    const given = checkKeys(NAME, options, ['keepMs', 'recordAddresses']);
    const settings = {
      keepMs: checkInteger(`${NAME}.keepMs`, given.keepMs ?? 90 * DAY, 1, 100 * YEAR),
      recordAddresses: checkBoolean(`${NAME}.recordAddresses`, given.recordAddresses ?? false),
    };
    const controllers = controllersFor(NAME, PasskeyActivityController);
    return {
      module: PasskeyActivityModule,
      global: true,
      controllers,
      providers: [
        placement(controllers),
        {
          provide: Symbol('recording'),
          inject: [ActivityStore],
          useFactory: (store: ActivityStore) => store.turnOn(settings),
        },
        PasskeyActivity,
      ],
      exports: [PasskeyActivity],
    };
  }
}
