import * as client from 'openid-client';

const { CLIENT_ID, CLIENT_SECRET } = process.env;
const ISSUER = new URL(process.env.ISSUER || 'http://localhost:3000/oidc');

/** What each demo knows of the provider: its address, and the demo's own ID and secret. */
export function discover(defaultClientId: string): Promise<client.Configuration> {
  const execute = [client.enableNonRepudiationChecks];
  if (ISSUER.hostname === 'localhost') execute.push(client.allowInsecureRequests);
  const proof = CLIENT_SECRET ? client.ClientSecretBasic(CLIENT_SECRET) : client.None();
  return client.discovery(ISSUER, CLIENT_ID ?? defaultClientId, undefined, proof, { execute });
}
