import { Module, type DynamicModule } from '@nestjs/common';
import { LastGuards } from '../../host/calls/last-guard.js';
import { controllersFor, placement } from '../../host/mount-controller.js';
import { checkKeys } from '../../options/checks.js';
import { Settings } from '../../options/settings.js';
import { ApprovalLifecycle } from './approval-lifecycle.js';
import { PasskeyApprovalsController } from './approvals.controller.js';
import {
  ApprovalSettings,
  MODULE_NAME,
  type PasskeyApprovalsOptions,
} from './approvals.options.js';
import { RuleEnforcer } from './rule-enforcer.js';
import { PasskeyApprovals } from './server-approvals.service.js';
import { PasskeyApprovalsService } from './user-approvals.service.js';

/** Signing one exact action with a passkey. Import it once, beside `PasskeyModule`. */
@Module({})
export class PasskeyApprovalsModule {
  static register(options: PasskeyApprovalsOptions = {}): DynamicModule {
    const keys = ['ttlMs', 'evidenceTtlMs', 'maxPendingPerUser', 'controller', 'imports'] as const;
    const { controller, imports } = checkKeys(MODULE_NAME, options, keys);
    const controllers = controllersFor(
      `${MODULE_NAME}.controller`,
      PasskeyApprovalsController,
      controller,
    );
    const exported = [RuleEnforcer, PasskeyApprovals, PasskeyApprovalsService];
    return {
      module: PasskeyApprovalsModule,
      global: true,
      imports,
      controllers,
      providers: [
        placement(controllers),
        {
          provide: ApprovalSettings,
          inject: [Settings],
          useFactory: (root: Settings) => new ApprovalSettings(options, root),
        },
        ApprovalLifecycle,
        LastGuards,
        ...exported,
      ],
      exports: exported,
    };
  }
}
