import type { PasskeyApprovalContent, PasskeyUsers } from 'nestjs-passkeys';
import { errors, type Configuration, type KoaContextWithOIDC } from 'oidc-provider';
import type { AccountEntity } from '../../accounts/account.entity.js';
import { nameOf } from '../clients.config.js';
import type { BackchannelApprovals } from './backchannel.approvals.js';

type Feature = Required<Configuration>['features']['ciba'];

/** One short line with nothing invisible in it, as the user must compare it with another. */
const BINDING_MESSAGE = /^(?=.*[\p{L}\p{N}])[\p{L}\p{M}\p{N}\p{P}\p{S} ]{1,64}$/u;

/** OpenID CIBA, in poll mode: an app names a user, who answers on a device of their own. */
export function backchannelFeature(
  accounts: PasskeyUsers<AccountEntity>,
  approvals: BackchannelApprovals,
): Feature {
  return {
    enabled: true,
    deliveryModes: ['poll'],

    processLoginHint: async (_context, username = '') =>
      (await accounts.findByUsername(username, { tenant: 'default' }))?.id,
    processLoginHintToken: () => unsupported('login_hint_token'),
    verifyUserCode({ oidc }) {
      if (oidc.params?.user_code) unsupported('user_code');
    },
    validateRequestContext(_context, requestContext) {
      if (requestContext) unsupported('request_context');
    },
    // CIBA makes it optional. Without it, the user could not tell their own request from another's.
    validateBindingMessage(_context, message = '') {
      if (BINDING_MESSAGE.test(message)) return;
      throw new errors.InvalidBindingMessage('binding_message must be 1 to 64 visible characters');
    },

    async triggerAuthenticationDevice({ oidc }, request, { accountId }, client) {
      const grant = new oidc.provider.Grant({ accountId, clientId: client.clientId });
      grant.addOIDCScope(request.scope!);
      const content = contentOf(nameOf(client), request.params!.binding_message, request.scopes);
      await approvals.ask(request.jti, { accountId, grantId: await grant.save(), content });
    },
  };
}

/** oidc-provider's discovery document offers `user_code` whatever the settings say. */
export async function denyUserCodeSupport(context: KoaContextWithOIDC, next: () => Promise<void>) {
  await next();
  if (context.oidc?.route !== 'discovery') return;
  Object.assign(context.body as object, { backchannel_user_code_parameter_supported: false });
}

/** What the user is shown, and signs. */
function contentOf(app: string, message: unknown, scopes: Set<string>): PasskeyApprovalContent {
  return {
    title: `Sign in to ${app}?`,
    description:
      'Confirm only if you contacted them yourself, and they gave you this same message. If someone called you, deny it.',
    data: {
      Message: message,
      Shares: scopes.has('profile') ? 'Your account ID, name and username' : 'Your account ID',
    },
  };
}

function unsupported(parameter: string): never {
  throw new errors.InvalidRequest(`${parameter} is not supported`);
}
