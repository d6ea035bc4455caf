import * as client from 'openid-client';
import { discover } from '../demo-app/discover.js';
import { keepPolling, runCommand } from './run-command.js';

// A program with no browser. Its user confirms a code on any device that has one.

void runCommand(async () => {
  const provider = await discover('demo-cli');
  const request = await client.initiateDeviceAuthorization(provider, { scope: 'openid profile' });
  console.log(`Open ${request.verification_uri} and enter ${request.user_code}`);
  if (request.verification_uri_complete)
    console.log(`or open ${request.verification_uri_complete}`);
  return keepPolling(request, (options) =>
    client.pollDeviceAuthorizationGrant(provider, request, {}, options),
  );
});
