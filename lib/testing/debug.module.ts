import { Module, type DynamicModule } from '@nestjs/common';
import { controllersFor, placement } from '../host/mount-controller.js';
import { checkKeys } from '../options/checks.js';
import { PasskeyDebugController } from './debug.controller.js';
import { DebugSettings, MODULE_NAME, type PasskeyDebugOptions } from './debug.options.js';
import { DebugService } from './debug.service.js';

/**
 * Routes that sign up and sign in with no authenticator, for mobile simulators. Anyone who reaches
 * the server can use them, so it boots only when NODE_ENV is `development` or `test`.
 */
@Module({})
export class PasskeyDebugModule {
  static register(options: PasskeyDebugOptions): DynamicModule {
    const given = checkKeys(MODULE_NAME, options, ['usernames']);
    const controllers = controllersFor(MODULE_NAME, PasskeyDebugController);
    return {
      module: PasskeyDebugModule,
      controllers,
      providers: [
        placement(controllers),
        { provide: DebugSettings, useFactory: () => new DebugSettings(given) },
        DebugService,
      ],
    };
  }
}
