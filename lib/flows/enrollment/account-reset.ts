import { Injectable } from '@nestjs/common';
import { askedBy } from '../../account/change.js';
import { Endings } from '../../account/endings.js';
import type { PasskeyToken } from '../../model/answer.types.js';
import { ConfigurationError } from '../../model/configuration.error.js';
import type { PasskeyChangeScope } from '../../model/scope.types.js';
import { checkBoolean, checkChoice, checkKeys } from '../../options/checks.js';
import { Owners } from '../../users/owners.js';
import { EnrollmentTokens, type PasskeyEnrollmentOptions } from './enrollment.tokens.js';

export interface PasskeyResetOptions extends PasskeyChangeScope {
  /**
   * Makes a link, with these options of `createEnrollment`, and holds the account: no session of it
   * counts, not even a new one by password, until an enrollment has finished.
   */
  enrollment?: boolean | Omit<PasskeyEnrollmentOptions, 'session'>;
  /** Lifts an earlier hold. */
  release?: boolean;
}

/** `resetAccount`: checks its options, and makes its link. */
@Injectable()
export class AccountReset {
  constructor(
    private readonly owners: Owners,
    private readonly endings: Endings,
    private readonly links: EnrollmentTokens,
  ) {}

  async reset(
    userId: string | number,
    options?: PasskeyResetOptions,
  ): Promise<{ enrollment?: PasskeyToken }> {
    const { linkOptions, release, tenant, actor } = checkOptions(options);
    const owner = this.owners.of(userId, { tenant });
    const link =
      linkOptions &&
      (await this.links.plan('resetAccount.enrollment', owner, linkOptions, { isOnlyWayIn: true }));

    const isHeld = link || release ? !release : undefined;
    return this.endings.reset(owner, askedBy({ actor }), isHeld, async (change) =>
      link ? { enrollment: await this.links.store(change, link) } : {},
    );
  }
}

function checkOptions(options: PasskeyResetOptions | undefined) {
  const given = checkKeys('resetAccount', options, ['enrollment', 'release', 'tenant', 'actor']);
  const { enrollment = false, release = false } = given;
  if (typeof enrollment !== 'object' || !enrollment)
    checkChoice('resetAccount.enrollment', enrollment, [true, false]);
  const linkOptions = enrollment === true ? {} : enrollment || undefined;
  if (checkBoolean('resetAccount.release', release) && linkOptions) {
    throw new ConfigurationError(
      'resetAccount.release',
      'cannot stand beside `enrollment`, which holds the account.',
    );
  }
  const tenant = given.tenant ?? linkOptions?.tenant;
  checkChoice('resetAccount.enrollment.tenant', linkOptions?.tenant ?? tenant, [tenant]);
  return { linkOptions, release, tenant, actor: given.actor ?? linkOptions?.actor };
}
