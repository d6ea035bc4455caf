import type { ApiConnection, ExtraHeaders } from '../api-connection.js';
import { runCeremony } from '../run-ceremony.js';
import type { CredentialCalls } from '../client.types.js';
import { hasCode, type PasskeyError } from '../passkey.error.js';
import { prompts, watchPrompts } from '../open-prompts.js';
import type { PasskeyCreateOptions } from '../prompt.types.js';
import { sendSignals } from '../send-signals.js';
import type { Passkey, PasskeySignals } from '../wire.types.js';
import { withReauthentication } from './reauthentication.js';

type Listing = { passkeys: Passkey[]; signals?: PasskeySignals };
type Removed = PasskeySignals['unknownCredential'];
type One = { passkey: Passkey };

const pathOf = (id: string) => `credentials/${encodeURIComponent(id)}`;

export function credentialCalls(api: ApiConnection): CredentialCalls {
  const fetchListing = () => api.call<Listing>('GET', 'credentials');

  async function listAndSignal(removed?: Removed): Promise<Passkey[]> {
    const overlapped = watchPrompts();
    const { passkeys, signals } = await fetchListing();
    // A list made while a passkey was being created lacks it, and would have it deleted.
    if (!overlapped()) await sendSignals(withUnknown(removed, signals));
    return passkeys;
  }

  const create = (
    { name, ...prompt }: PasskeyCreateOptions & { conditional?: boolean },
    begin: object,
    beginHeaders?: ExtraHeaders,
  ) =>
    runCeremony<One>(api, {
      ...prompt,
      path: 'credentials',
      begin,
      beginHeaders,
      finish: { name },
    });

  return {
    list: () => listAndSignal(),
    add: ({ attachment, usage, ...options } = {}) =>
      withReauthentication(
        api,
        (headers) => create(options, { attachment, usage }, headers),
        options.signal,
      ),
    async upgrade(options) {
      if (!(await canCreateSilently()) || prompts.open) return null;
      const conditional = { conditional: true };
      return create({ ...options, ...conditional }, conditional).catch((error: PasskeyError) => {
        if (!wasDeclined(error)) throw error;
        return null;
      });
    },
    rename: async (id, name) =>
      (await api.call<One>('PATCH', pathOf(id), { body: { name } })).passkey,
    async remove(id) {
      const removed = identify(id, await fetchListing());
      await withReauthentication(api, (headers) => api.call('DELETE', pathOf(id), { headers }));
      // The passkey is gone whether or not the password manager hears of it now.
      await listAndSignal(removed).catch(() => {});
    },
  };
}

/** A browser that does not know conditional creation would open its dialog instead. */
async function canCreateSilently(): Promise<boolean | undefined> {
  return (await globalThis.PublicKeyCredential?.getClientCapabilities?.())?.conditionalCreate;
}

function wasDeclined(error: PasskeyError): boolean {
  const byBrowser = !error.status && !hasCode(error, 'network');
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
