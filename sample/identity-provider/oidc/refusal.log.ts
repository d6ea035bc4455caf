import { Logger } from '@nestjs/common';
import type Provider from 'oidc-provider';
import type { errors, KoaContextWithOIDC } from 'oidc-provider';
import { quoted } from '../log/quoted.js';

const logger = new Logger('OIDC');

/** oidc-provider emits `<name>.error` when one of these refuses a request. */
const ENDPOINTS = [
  'authorization',
  'pushed_authorization_request',
  'device_authorization',
  'code_verification',
  'device_resume',
  'backchannel_authentication',
  'grant',
  'userinfo',
];

/** Many apps hide the error that they get, and `error_detail` is never sent to them at all. */
export function logRefusal(step: string, clientId: unknown, error: errors.OIDCProviderError): void {
  const app = typeof clientId === 'string' ? quoted(clientId) : 'an unknown app';
  const reason = [error.error, error.error_description, error.error_detail].filter(Boolean);
  logger.warn(`Refused the ${step} request of ${app}: ${quoted(reason.join(': '))}`);
}

export function logFailures(provider: Provider): void {
  provider.on('server_error', (_context, error) => logger.error(error.stack));
  for (const endpoint of ENDPOINTS) {
    provider.on(`${endpoint}.error`, ({ oidc }: KoaContextWithOIDC, error) => {
      // This is the usual answer to a poll, and no fault.
      if (error.error === 'authorization_pending') return;
      logRefusal(oidc.route, oidc.client?.clientId ?? oidc.params?.client_id, error);
    });
  }
}
