import { randomInt } from 'node:crypto';
import * as client from 'openid-client';
import { discover } from '../demo-app/discover.js';
import { keepPolling, runCommand } from '../demo-cli/run-command.js';

// An agent's tool. It names the caller, who proves on their own device that the account is theirs.

void runCommand(async () => {
  const [username] = process.argv.slice(2);
  if (!username || !process.env.CLIENT_SECRET) {
    throw new Error("Set CLIENT_SECRET, and give the caller's username as the argument.");
  }
  const provider = await discover('demo-call-centre');
  const message = `Call ${randomInt(100_000, 1_000_000)}`;
  const request = await client.initiateBackchannelAuthentication(provider, {
    scope: 'openid profile',
    login_hint: username,
    binding_message: message,
  });
  const { origin } = new URL(provider.serverMetadata().issuer);
  console.log(`Ask the caller to open ${origin} and confirm the request that says "${message}".`);
  return keepPolling(request, (options) =>
    client.pollBackchannelAuthenticationGrant(provider, request, {}, options),
  );
});
