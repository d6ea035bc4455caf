import { gzipSync } from 'node:zlib';
import {
  createPasskeyClient,
  definePasskeyElements,
  passkeysSupported,
} from 'nestjs-passkeys/browser';
import { CLIENT_SCRIPT } from '../../lib/http/client-script.generated.js';

describe('client.js', () => {
  it('is at most 12,000 bytes gzipped, with all four elements', () => {
    expect(gzipSync(CLIENT_SCRIPT).length).toBeLessThanOrEqual(12_000);
    for (const name of ['sign-up', 'sign-in', 'manager', 'approvals']) {
      expect(CLIENT_SCRIPT).toContain(`"passkey-${name}"`);
    }
  });
});

describe('nestjs-passkeys/browser on a server', () => {
  it('can be imported and set up, and reports that there are no passkeys', async () => {
    const client = createPasskeyClient();
    definePasskeyElements({ client });

    expect(passkeysSupported()).toBe(false);
    expect(await client.autofill()).toBeNull();
    expect(await client.upgrade()).toBeNull();
    await expect(client.signIn()).rejects.toMatchObject({ code: 'unsupported' });
  });
});
