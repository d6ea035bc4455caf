import type { ApiConnection } from '../api-connection.js';
import type { CredentialCalls } from '../calls.types.js';
import { orFindOut } from '../lost-answer.js';
import { announce } from '../page-events.js';
import { hasCode, PasskeyError } from '../passkey.error.js';
import type { PasskeyProofOptions } from '../prompt.types.js';
import { prompts, watchPrompts } from '../prompts/open-prompts.js';
import { runCeremony, type Ceremony } from '../prompts/run-ceremony.js';
import { browserCan } from '../prompts/webauthn.js';
import { sendSignals } from '../send-signals.js';
import type { Passkey, PasskeySignals } from '../wire.types.js';
import { oneAtATime } from './one-at-a-time.js';
import { withReauthentication } from './reauthentication.js';

type Listing = { passkeys: Passkey[]; signals?: PasskeySignals; lastWayIn?: string };
type Removed = PasskeySignals['unknownCredential'];

/** A new passkey whose answer was lost may still be on its way to the server for this long. */
const DOUBT_MS = 300_000;
let inDoubtUntil = 0;

const pathOf = (id: string) => `credentials/${encodeURIComponent(id)}`;

export function credentialCalls(api: ApiConnection): CredentialCalls {
  async function fetchListing(): Promise<Listing> {
    const listing = await api.call<Listing>('GET', 'credentials', { expect: ['passkeys'] });
    if (!listing.passkeys) throw new PasskeyError('unexpected_response', { status: 200 });
    return listing;
  }

  async function listAndSignal(removed?: Removed): Promise<Passkey[]> {
    const overlapped = watchPrompts();
    const { passkeys, signals, lastWayIn } = await fetchListing();
    // A list made while a passkey was being created lacks it, and would have it deleted.
    if (!overlapped() && Date.now() > inDoubtUntil)
      await sendSignals(withUnknown(removed, signals));
    return passkeys.map((one) => (one.id === lastWayIn ? { ...one, lastWayIn: true } : one));
  }

  async function create(options: Partial<Ceremony>) {
    const findOut = async (credentialId: string) => {
      const passkey = (await fetchListing()).passkeys.find(
        (one) => one.credentialId === credentialId,
      );
      return passkey && { passkey };
    };
    const ceremony = { ...options, path: 'credentials', expect: ['passkey'], findOut };
    const added = await runCeremony<{ passkey: Passkey }>(api, ceremony).catch(
      (error: PasskeyError) => {
        if (error?.outcomeUnknown) inDoubtUntil = Date.now() + DOUBT_MS;
        throw error;
      },
    );
    announce('account');
    return added;
  }

  return {
    list: () => listAndSignal(),
    add: oneAtATime(({ attachment, usage, ...options } = {}) =>
      withReauthentication(api, options, (beginHeaders) =>
        create({ ...options, begin: { attachment, usage }, beginHeaders }),
      ),
    ),
    async upgrade(options) {
      // A browser that does not know conditional creation would open its dialog instead.
      if (api.options.authenticator || !(await browserCan('conditionalCreate'))) return null;
      if (prompts.open) return null;
      try {
        return await create({ ...options, mode: 'conditional', begin: { conditional: true } });
      } catch (error) {
        if (!wasDeclined(error as PasskeyError)) throw error;
        return null;
      }
    },
    rename: oneAtATime(async (id, name) => {
      const rename = () => api.field<Passkey>('passkey', 'PATCH', pathOf(id), { body: { name } });
      const passkey = await orFindOut(rename(), rename);
      announce('account');
      return passkey;
    }),
    remove: oneAtATime(async (id: string, options?: PasskeyProofOptions) => {
      const before = await fetchListing();
      const isIn = ({ passkeys }: Listing) => passkeys.some((passkey) => passkey.id === id);
      const isGone = async () => isIn(before) && !isIn(await fetchListing());
      await withReauthentication(api, options, (headers) =>
        orFindOut<unknown>(
          api.call('DELETE', pathOf(id), { headers }),
          isGone,
          'passkey_not_found',
        ),
      );
      // The passkey is gone whether or not the password manager hears of it now.
      await listAndSignal(identify(id, before)).catch(() => {});
      announce('account');
    }),
  };
}

function wasDeclined(error: PasskeyError): boolean {
  const byBrowser = !error.status && !hasCode(error, 'network', 'timeout');
  return byBrowser || hasCode(error, 'reauthentication_required', 'too_many_passkeys');
}

function identify(id: string, { passkeys, signals }: Listing): Removed {
  const credentialId = passkeys.find((passkey) => passkey.id === id)?.credentialId;
  const rpId = signals?.allAcceptedCredentials?.[0]?.rpId;
  return credentialId && rpId ? { rpId, credentialId } : undefined;
}

/** An imported passkey may have had a user handle of its own, which no list covers any more. */
function withUnknown(removed: Removed, signals?: PasskeySignals) {
  const isGone =
    removed &&
    signals?.allAcceptedCredentials?.every(
      (list) => !list.allAcceptedCredentialIds.includes(removed.credentialId),
    );
  return isGone ? { ...signals, unknownCredential: removed } : signals;
}
