import { readdirSync } from 'node:fs';
import { join } from 'node:path';
// Its hook is registered when it is first loaded, and must serve every spec.
import '../clock.js';
import { profile } from '../profile.js';

const E2E = join(__dirname, '../../e2e');

/** Describes one of so many equal shares of this project's specs. jest.batched.config.js says why. */
export function describeShare(share, shares) {
  const specs = readdirSync(E2E, { recursive: true, encoding: 'utf8' })
    .map((path) => `e2e/${path.replaceAll('\\', '/')}`)
    .filter((path) => path.endsWith('.spec.ts'))
    .filter(
      (path) => !globalThis['PASSKEY_IGNORED_SPECS'].some((ignored) => RegExp(ignored).test(path)),
    )
    .toSorted()
    .filter((_, index) => index % shares === share);
  describe.each(specs)(
    `${profile.layer} on ${profile.database}: %s`,
    (path) => void require(join(E2E, '..', path)),
  );
}
