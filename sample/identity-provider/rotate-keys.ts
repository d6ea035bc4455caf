import { DATA_DIR } from './config/app.config.js';
import { dataDirectory } from './config/data.directory.js';
import { ISSUERS, rotateSigningKeys } from './config/signing.keys.js';

async function rotate(): Promise<void> {
  if (!dataDirectory.read('oidc-keys.json')) throw new Error(`There are no keys in ${DATA_DIR}.`);
  for (const issuer of ISSUERS) await rotateSigningKeys(issuer);
  console.log('The keys are rotated. Restart the provider to sign with the new ones.');
}

void rotate();
