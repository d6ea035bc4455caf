import { Module, type DynamicModule } from '@nestjs/common';
import { controllersFor, placement } from '../../host/mount-controller.js';
import { checkKeys } from '../../options/checks.js';
import { Settings } from '../../options/settings.js';
import { PasskeyRecoveryController } from './recovery.controller.js';
import { RecoverySettings, type PasskeyRecoveryOptions } from './recovery.options.js';
import { PasskeyRecoveryService } from './recovery.service.js';

const NAME = 'PasskeyRecoveryModule';

/** Recovery codes. Import it once, beside `PasskeyModule`. */
@Module({})
export class PasskeyRecoveryModule {
  static register(options: PasskeyRecoveryOptions = {}): DynamicModule {
    const { controller, imports } = checkKeys(NAME, options, [
      'usage',
      'ttlMs',
      'controller',
      'imports',
    ]);
    const controllers = controllersFor(`${NAME}.controller`, PasskeyRecoveryController, controller);
    return {
      module: PasskeyRecoveryModule,
      global: true,
      imports,
      controllers,
      providers: [
        placement(controllers),
        {
          provide: RecoverySettings,
          inject: [Settings],
          useFactory: (root: Settings) => new RecoverySettings(options, root),
        },
        PasskeyRecoveryService,
      ],
      exports: [PasskeyRecoveryService],
    };
  }
}
