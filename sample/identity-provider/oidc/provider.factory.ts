import type { PasskeyUsers } from 'nestjs-passkeys';
import Provider, { type KoaContextWithOIDC } from 'oidc-provider';
import type { AccountEntity } from '../accounts/account.entity.js';
import type { SessionLookup } from '../accounts/session.lookup.js';
import { ORIGIN } from '../config/app.config.js';
import { dataDirectory } from '../config/data.directory.js';
import { loadSigningKeys } from '../config/signing.keys.js';
import { problemPage } from '../pages/page.layout.js';
import type { RecordStore } from '../storage/record.store.js';
import { BACKCHANNEL_KIND, BackchannelAdapter } from './backchannel/backchannel.adapter.js';
import {
  BACKCHANNEL_SECONDS,
  type BackchannelApprovals,
} from './backchannel/backchannel.approvals.js';
import { backchannelFeature, denyUserCodeSupport } from './backchannel/backchannel.feature.js';
import { loadClients } from './clients.config.js';
import { deviceFeature, requireDeviceScope } from './device/device.feature.js';
import { RecordsAdapter } from './records.adapter.js';
import { logFailures } from './refusal.log.js';
import { signInUrl } from './sign-in.page.js';
import { EXTRA_PROMPTS, signInPolicy } from './sign-in.policy.js';

export const OIDC_PATH = '/oidc';

const MINUTE = 60;
const WEEK = 7 * 24 * 60 * MINUTE;

export async function createProvider(
  records: RecordStore,
  accounts: PasskeyUsers<AccountEntity>,
  sessions: SessionLookup,
  approvals: BackchannelApprovals,
): Promise<Provider> {
  const clients = loadClients();
  const provider = new Provider(ORIGIN + OIDC_PATH, {
    clients,
    adapter: (kind) =>
      kind === BACKCHANNEL_KIND
        ? new BackchannelAdapter(records, approvals)
        : new RecordsAdapter(kind, records),
    jwks: { keys: await loadSigningKeys('oidc') },
    cookies: {
      keys: [dataDirectory.secret('cookie-secret')],
      long: { httpOnly: true, sameSite: 'lax' },
    },

    responseTypes: ['code'],
    pkce: { required: () => true },
    clientAuthMethods: ['client_secret_basic', 'client_secret_post', 'none'],
    clientBasedCORS: (_context, origin, client) =>
      client.redirectUris?.some((uri) => new URL(uri).origin === origin) ?? false,
    extraParams: { scope: requireDeviceScope },
    discovery: { prompt_values_supported: ['none', 'login', ...EXTRA_PROMPTS] },
    features: {
      ciba: backchannelFeature(accounts, approvals),
      deviceFlow: deviceFeature,
      devInteractions: { enabled: false },
      resourceIndicators: { enabled: false },
      rpInitiatedLogout: { enabled: false },
    },
    ttl: {
      AuthorizationCode: MINUTE,
      DeviceCode: 10 * MINUTE,
      BackchannelAuthenticationRequest: BACKCHANNEL_SECONDS,
      AccessToken: 10 * MINUTE,
      IdToken: 10 * MINUTE,
      Interaction: 15 * MINUTE,
      // Any visitor of the page for codes gets a session, to hold its form's token.
      Session: (_context, { accountId }) => (accountId ? WEEK : 15 * MINUTE),
      Grant: WEEK,
    },

    scopes: ['openid'],
    claims: { openid: ['sub', 'amr', 'auth_time'], profile: ['name', 'preferred_username'] },
    // Puts the profile in the ID token as well, which saves an app the call to userinfo.
    conformIdTokenClaims: false,
    async findAccount(_context, sub) {
      const account = await accounts.findById(sub, { tenant: 'default' });
      if (!account?.username) return undefined;
      const claims = { sub, name: account.displayName, preferred_username: account.username };
      return { accountId: sub, claims: () => claims };
    },

    interactions: {
      policy: signInPolicy(sessions, accounts),
      url: (_context, interaction) => signInUrl(interaction),
    },
    loadExistingGrant: grantWhatIsAsked,
    renderError(context, { error, error_description }) {
      context.type = 'html';
      context.body = problemPage(`The app's request was refused: ${error_description ?? error}.`);
    },
  });
  // OidcController sets the X-Forwarded headers that this trusts.
  provider.proxy = true;
  provider.use(denyUserCodeSupport);
  logFailures(provider);
  // A client is validated when it is first used. Make that now, so that a mistake stops the boot.
  for (const { client_id } of clients) await provider.Client.find(client_id);
  return provider;
}

/** In place of consent, as every app is the operator's own. */
async function grantWhatIsAsked({ oidc }: KoaContextWithOIDC) {
  const { Grant } = oidc.provider;
  const { clientId } = oidc.client!;
  const { accountId } = oidc.session!;
  const grantId = oidc.session!.grantIdFor(clientId);
  const grant = (grantId && (await Grant.find(grantId))) || new Grant({ accountId, clientId });
  grant.addOIDCScope([...oidc.requestParamScopes].join(' '));
  await grant.save();
  return grant;
}
