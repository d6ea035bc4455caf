import { isUUID } from 'class-validator';
import { ORIGIN } from '../config/app.config.js';

export const ENTRA_ISSUER = `${ORIGIN}/entra`;

/** Entra's IDs are GUIDs, which need not have a UUID's version bits. */
export const isGuid = (value: unknown): value is string => isUUID(value, 'loose');

/** What was agreed with Entra beforehand. A mistake in it stops the boot. */
export class EntraConfig {
  /** The app registration's ID: the audience of Entra's hints. */
  readonly appId: string;
  /** The name that we gave Entra as our client: the audience of our ID tokens. */
  readonly clientId: string;
  readonly tenantIds: string[];
  readonly discoveryUrl: string;
  readonly redirectUri: string;

  constructor(env: NodeJS.ProcessEnv) {
    this.appId = guid('ENTRA_APP_ID', env.ENTRA_APP_ID);
    this.clientId = env.ENTRA_CLIENT_ID || this.appId;
    this.tenantIds = (env.ENTRA_TENANT_IDS ?? '')
      .split(',')
      .map((id) => guid('Each of ENTRA_TENANT_IDS', id));
    const authority = secureOrigin(env.ENTRA_AUTHORITY || 'https://login.microsoftonline.com');
    this.discoveryUrl = `${authority}/common/v2.0/.well-known/openid-configuration`;
    this.redirectUri = `${authority}/common/federation/externalauthprovider`;
  }
}

function guid(name: string, value = ''): string {
  if (!isGuid(value.trim())) throw new Error(`${name} must be a GUID.`);
  return value.trim().toLowerCase();
}

/** Plain http is for a stand-in on this machine. */
function secureOrigin(authority: string): string {
  const url = URL.canParse(authority) ? new URL(authority) : undefined;
  if (url?.protocol === 'https:' || url?.hostname === '127.0.0.1') return url.origin;
  throw new Error('ENTRA_AUTHORITY must be an https URL.');
}
