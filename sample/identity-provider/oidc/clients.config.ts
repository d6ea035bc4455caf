import type { ClientMetadata } from 'oidc-provider';
import { IS_LOCAL } from '../config/app.config.js';
import { dataDirectory } from '../config/data.directory.js';

const DEMO_APP: ClientMetadata = {
  client_id: 'demo-app',
  client_name: 'Demo app',
  redirect_uris: ['http://localhost:3001/callback'],
  token_endpoint_auth_method: 'none',
};

/** The apps that may sign users in. On localhost, the list starts out with the demo app. */
export function loadClients(): ClientMetadata[] {
  const initial = () => JSON.stringify(IS_LOCAL ? [DEMO_APP] : [], null, 2);
  return JSON.parse(dataDirectory.readOrCreate('clients.json', initial)) as ClientMetadata[];
}
