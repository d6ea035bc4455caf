import type { Abstract, Type } from '@nestjs/common';
import { AccountChanges } from '../account/change.js';
import { CreationCeremony } from '../ceremony/creation.ceremony.js';
import { RelyingParties } from '../http/relying-parties.js';
import type { PasskeyUsage } from '../model/answer.types.js';
import type { PasskeyRequest } from '../model/http.types.js';
import { Settings } from '../options/settings.js';
import { PasskeyService } from '../passkey.service.js';
import { AccountStore } from '../storage/account.store.js';
import type { Credential } from '../storage/credential.store.js';
import { ownerKeyOf, type Owner } from '../storage/keys.js';
import type { KnownUser } from '../users/user-directory.js';
import type { VirtualAlgorithm } from './signing-key.js';
import { VirtualAuthenticator } from './virtual-authenticator.js';

/** Marks the keys made here, so that no other is ever deleted. */
const AAGUID = '7e577e57-7e57-4e57-8e57-7e577e577e57';
export const KEY_NAME = 'Test passkey';

/** Each run leaves a key in a database that outlives it. A few stay, as other processes may use them. */
const MAX_KEYS_PER_USER = 8;

const ALGORITHMS: [number, VirtualAlgorithm][] = [
  [-7, 'ES256'],
  [-8, 'EdDSA'],
  [-257, 'RS256'],
];

/** Finds a provider anywhere in the app. */
export type Lookup = <T>(token: Type<T> | Abstract<T>) => T;

/** One virtual authenticator for each user of an app. Its private key never leaves this process. */
export class TestKeys {
  private readonly byOwner = new Map<string, VirtualAuthenticator>();
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly get: Lookup) {}

  /** Runs one call at a time, so that simultaneous calls for a new user make one user and one key. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = result.catch(() => undefined);
    return result;
  }

  async newAuthenticator(request: PasskeyRequest): Promise<VirtualAuthenticator> {
    const { origins } = await this.get(RelyingParties).of(request);
    const { algorithms } = this.get(Settings);
    const algorithm = ALGORITHMS.find(([id]) => algorithms.includes(id))?.[1];
    return new VirtualAuthenticator({ origin: origins[0], aaguid: AAGUID, algorithm });
  }

  remember(owner: Owner, authenticator: VirtualAuthenticator): void {
    this.byOwner.set(ownerKeyOf(owner), authenticator);
  }

  /** An authenticator with a stored key of this user. It registers one if the last one is gone. */
  async of(known: KnownUser, request: PasskeyRequest): Promise<VirtualAuthenticator> {
    const passkeys = this.get(PasskeyService);
    const scope = { tenant: known.tenant };
    const ours = (await passkeys.listPasskeys(known.userId, scope)).filter(
      ({ aaguid }) => aaguid === AAGUID,
    );
    const remembered = this.byOwner.get(ownerKeyOf(known));
    if (
      remembered &&
      ours.some(({ credentialId }) => credentialId === remembered.credentials[0]?.id)
    ) {
      return remembered;
    }
    const authenticator = await this.newAuthenticator(request);
    await this.register(known, authenticator, request);
    this.remember(known, authenticator);
    for (const { id } of ours.slice(0, 1 - MAX_KEYS_PER_USER)) {
      await passkeys.deletePasskey(known.userId, id, scope);
    }
    return authenticator;
  }

  /** The ceremony alone. An enrollment would run the app's `enrolled`, which may confirm the user. */
  async register(
    known: KnownUser,
    authenticator: VirtualAuthenticator,
    request: PasskeyRequest,
    { usage = this.usage, vouchedAt = null }: Partial<Pick<Credential, 'usage' | 'vouchedAt'>> = {},
  ): Promise<void> {
    const [creation, accounts] = [this.get(CreationCeremony), this.get(AccountStore)];
    const { ceremony, publicKey } = await creation.begin('addition', request, {
      user: known.described,
      userHandle: (await accounts.ensure(known)).userHandle,
      usage,
      exclude: [],
      flow: {},
    });
    const credential = authenticator.create(publicKey);
    const input = { ceremony, credential, name: KEY_NAME, delivery: 'token' } as const;
    const verified = await creation.verify('addition', request, input);
    const asker = { request, spendProof: verified.spend };
    await this.get(AccountChanges).run(known, asker, async ({ tx, record }) =>
      record('passkey.added', await verified.store(known, tx, { vouchedAt, beyondLimit: true })),
    );
  }

  get usage(): PasskeyUsage {
    return this.get(Settings).defaultUsage;
  }
}
