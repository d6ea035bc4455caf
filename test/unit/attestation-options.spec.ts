import { resolveAttestation } from '../../lib/options/attestation.options.js';
import { Authority } from '../support/authority.js';

const MODEL = 'cb69481e-8ff7-4039-93ec-0a2729a154a8';
const metadata = { url: 'https://example.com/blob' };

let first, second;

beforeAll(async () => {
  [first, second] = await Promise.all([Authority.root(), Authority.root()]);
});

const read = (root) =>
  resolveAttestation({ roots: [root] }).roots[0].certificates.map(({ raw }) => raw);

describe('the attestation option', () => {
  it.each([
    [{ allow: [MODEL] }, '`attestation.allow` needs `roots` or `metadata`'],
    [{ requireTrusted: true }, '`attestation.requireTrusted` needs `roots` or `metadata`'],
    [{ metadata, allow: [MODEL], requireTrusted: false }, 'cannot be false beside `allow`'],
    [{ metadata, allow: [] }, '`attestation.allow` must be a list with at least one entry'],
    [{ metadata, allow: null }, '`attestation.allow` must be a list'],
    [{ deny: ['YubiKey'] }, '`attestation.deny` must be a list of AAGUIDs'],
    [{ roots: [] }, '`attestation.roots` must be a list with at least one entry'],
    [{ roots: ['./root.pem'] }, "Pass a file's content, not its path"],
    [{ roots: [undefined] }, '`attestation.roots` must be a list with at least one entry'],
    [{ roots: [{ aaguid: [MODEL] }] }, 'Did you mean `aaguids`?'],
    [{ metadata: {} }, 'needs exactly one of `url` and `file`'],
    [{ metadata: { ...metadata, file: 'blob.jwt' } }, 'needs exactly one of `url` and `file`'],
    [{ metadata: { url: 'http://example.com/' } }, 'must be an https URL'],
    [{ metadata: { url: 'https://a:b@example.com/' } }, 'with no password'],
    [{ metadata: { ...metadata, roots: [] } }, '`attestation.metadata.roots` must hold'],
  ])('stops the boot for %j', (options: any, message) => {
    expect(() => resolveAttestation(options)).toThrow(message);
  });

  it("defaults to the FIDO Alliance's roots for metadata", () => {
    const subjects = resolveAttestation({ metadata }).metadata.roots.map(({ subject }) => subject);
    expect(subjects).toContainEqual(expect.stringContaining('GlobalSign Root R46'));
    expect(subjects.filter((subject) => !/GlobalSign Root (R46|CA - R3)/.test(subject))).toEqual(
      [],
    );
  });

  it.each([
    ['with comments between', (pem) => `# Rötter\n${pem.replace('\n-----B', '\nNext:\n-----B')}`],
    ['with a byte-order mark and CRLF', (pem) => `\ufeff${pem.replaceAll('\n', '\r\n')}`],
    ['as UTF-16', (pem) => Buffer.from(`\ufeff${pem}`, 'utf16le')],
    ['indented', (pem) => pem.replace(/^/gm, '    ')],
    ['in an environment variable', (pem) => pem.replaceAll('\n', '\\n')],
  ])('reads every certificate of a bundle saved %s', (_, save) => {
    expect(read(save(first.pem + second.pem))).toEqual([first.der, second.der]);
  });

  it('refuses a bundle that is cut short, where it could use the first part', () => {
    expect(() => read(first.pem + second.pem.slice(0, -40))).toThrow('whole certificates');
  });
});
