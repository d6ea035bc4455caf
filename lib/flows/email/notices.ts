import { Injectable } from '@nestjs/common';
import { AccountChanges, type CommittedChange } from '../../account/change.js';
import { RelyingParties } from '../../http/relying-parties.js';
import { Settings } from '../../options/settings.js';
import { Addresses } from '../../users/addresses.js';
import { UserDirectory } from '../../users/user-directory.js';
import type { PasskeyEmail } from '../../users/users.port.js';
import { MailLimits } from './mail-limits.js';
import type { Draft, NoticeKind } from './mail.types.js';
import { Outbox } from './outbox.js';

/** Tells users what has changed about the ways into their account. */
@Injectable()
export class Notices {
  constructor(
    private readonly root: Settings,
    private readonly relyingParties: RelyingParties,
    private readonly users: UserDirectory,
    private readonly addresses: Addresses,
    private readonly limits: MailLimits,
    outbox: Outbox,
    changes: AccountChanges,
  ) {
    changes.observer = (change) => {
      const kinds = kindsOf(change);
      if (kinds.length > 0 || change.formerEmail) outbox.start(() => this.draft(change, kinds));
    };
  }

  private async draft(change: CommittedChange, kinds: NoticeKind[]): Promise<Draft[]> {
    const { owner, formerEmail } = change;
    const known = kinds.length > 0 && (await this.users.find(owner));
    const email = known && (await this.addresses.of(known));
    const site = await this.siteOf(change);
    const drafts: Draft[] = [];
    // The request's language is left out, since an intruder would choose one that the owner cannot read.
    const add = async (kind: NoticeKind, { address: to, lang }: PasskeyEmail) => {
      const draft = { kind, to, site, tenant: owner.tenant, languages: [lang] };
      if (await this.limits.allowsNotice(draft)) drafts.push(draft);
    };
    if (formerEmail) await add('address-changed', formerEmail);
    if (email && email.confirmed) for (const kind of kinds) await add(kind, email);
    return drafts;
  }

  /** With many relying parties, only a request says which one a tenant is. */
  private async siteOf({ request }: CommittedChange): Promise<string | undefined> {
    const { relyingParty } = this.root;
    if (typeof relyingParty !== 'function') return relyingParty.rpName;
    return request && (await this.relyingParties.of(request)).rpName;
  }
}

/** A reset or a recovery is one mail, whatever keys come and go with it. */
function kindsOf({ events }: CommittedChange): NoticeKind[] {
  if (events.includes('passkey.account_reset')) return ['reset'];
  if (events.includes('passkey.recovered')) return ['recovered'];
  const kinds: NoticeKind[] = [];
  if (events.includes('passkey.added')) kinds.push('passkey-added');
  if (events.includes('passkey.deleted')) kinds.push('passkey-deleted');
  if (events.includes('passkey.recovery_codes_created')) kinds.push('codes-created');
  return kinds;
}
