import type { Client, ClientMetadata } from 'oidc-provider';
import { IS_LOCAL } from '../config/app.config.js';
import { dataDirectory } from '../config/data.directory.js';

export const DEVICE_GRANT = 'urn:ietf:params:oauth:grant-type:device_code';
const BACKCHANNEL_GRANT = 'urn:openid:params:grant-type:ciba';

const demoClients = (): ClientMetadata[] => [
  {
    client_id: 'demo-app',
    client_name: 'Demo app',
    redirect_uris: ['http://localhost:3001/callback'],
    token_endpoint_auth_method: 'none',
  },
  {
    client_id: 'demo-cli',
    client_name: 'Demo command line',
    grant_types: [DEVICE_GRANT],
    response_types: [],
    token_endpoint_auth_method: 'none',
  },
  {
    client_id: 'demo-call-centre',
    client_name: 'Demo call centre',
    client_secret: dataDirectory.secret('demo-call-centre-secret'),
    grant_types: [BACKCHANNEL_GRANT],
    response_types: [],
    backchannel_token_delivery_mode: 'poll',
  },
];

/** The apps that may sign users in. On localhost, the list starts out with the demos. */
export function loadClients(): ClientMetadata[] {
  const initial = () => JSON.stringify(IS_LOCAL ? demoClients() : [], null, 2);
  const clients: ClientMetadata[] = JSON.parse(dataDirectory.readOrCreate('clients.json', initial));
  for (const { client_id, grant_types, token_endpoint_auth_method } of clients) {
    if (grant_types?.includes(BACKCHANNEL_GRANT) && token_endpoint_auth_method === 'none') {
      throw new Error(`${client_id} needs a secret, or anyone could prompt users in its name.`);
    }
  }
  return clients;
}

export const nameOf = ({ clientName, clientId }: Client): string => clientName ?? clientId;
