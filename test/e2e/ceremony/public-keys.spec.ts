import { decodeAttestationObject, isoCBOR } from '@simplewebauthn/server/helpers';
import { useApp, withApp } from '../../support/app.js';
import { outcome } from '../../support/visitor.js';

const [ALG, UNUSED] = [3, 100];
const bytes = (text) => Uint8Array.from(Buffer.from(text, 'base64url'));

describe('a P-256 key at sign-up', () => {
  const app = useApp({ algorithms: [-7, -35, -257] });

  async function signUpWith(label, value) {
    const visitor = app.visitor();
    const body = await visitor.answer('register', { username: visitor.username });
    const { response } = body.credential;
    const attestation: any = decodeAttestationObject(bytes(response.attestationObject));
    const key = bytes(visitor.authenticator.credentials[0].publicKey);
    const changed = isoCBOR.encode(isoCBOR.decodeFirst<any>(key).set(label, value));
    const before = attestation.get('authData').subarray(0, -key.length);
    attestation.set('authData', Uint8Array.from([...before, ...changed]));
    response.attestationObject = Buffer.from(isoCBOR.encode(attestation)).toString('base64url');
    return outcome(await visitor.post('register', body));
  }

  it('may not claim the algorithm of another curve, or of RSA', async () => {
    expect(await signUpWith(ALG, -7)).toBe('201');
    expect(await signUpWith(ALG, -35)).toBe('400 algorithm_unsupported');
    expect(await signUpWith(ALG, -257)).toBe('400 algorithm_unsupported');
  });

  it('may carry more fields, but not any amount', async () => {
    expect(await signUpWith(UNUSED, new Uint8Array(100))).toBe('201');
    expect(await signUpWith(UNUSED, new Uint8Array(4096))).toBe('400 algorithm_unsupported');
  });
});

it('ML-DSA stops the boot where Node cannot verify it', async () => {
  const [major, minor] = process.versions.node.split('.').map(Number);
  const boot = withApp({ algorithms: [-48] }, {}, () => {}).then(() => 'boots', String);
  expect(await boot).toMatch(major * 100 + minor < 2407 ? 'run on Node 24.7' : 'boots');
});
