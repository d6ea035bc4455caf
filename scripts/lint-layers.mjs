// An oxlint plugin that holds lib/ to the layers in docs/architecture.md.
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const LIB = fileURLToPath(new URL('../lib', import.meta.url));
const FRONT_DOOR = '.';

/** A folder may import only those after it. One order for all of them leaves no room for a circle. */
const ORDER = [
  'testing',
  'schematics',
  FRONT_DOOR,
  'flows/well-known',
  'flows/account',
  'flows/activity',
  'flows/approvals',
  'flows/email',
  'flows/recovery',
  'flows/second-factor',
  'flows/enrollment',
  'flows/registration',
  'flows/authentication',
  'flows/credentials',
  'flows/reauthentication',
  'sessions',
  'account',
  'users',
  'ceremony',
  'attestation',
  'databases',
  'storage',
  'rate-limit',
  'http',
  'openapi',
  'events',
  'host',
  'input',
  'options',
  'model',
];

/** Packages that only some folders may load. Their types are free to all. */
const CONFINED = [
  [/^@simplewebauthn\/server$/, ['ceremony']],
  [/^@simplewebauthn\/server\//, ['ceremony', 'attestation']],
  [/^@nestjs\/(common|core)\//, ['host']],
  // Optional peers: lib/host/peers.cts loads them on demand.
  [/^@nestjs\/(graphql|websockets|event-emitter)(\/|$)/, ['host']],
  // An optional peer: lib/databases/typeorm/peers.cts loads it on demand.
  [/^(typeorm|@nestjs\/typeorm)(\/|$)/, ['storage/migrations']],
];

/** Files of ours that a folder may not load, though the order would allow it. Their types are free. */
const OFF_LIMITS = [
  {
    files: /^host\/metadata-keys\./,
    to: /^(?!host)/,
    why: "Only lib/host reads and writes Nest's metadata.",
  },
  {
    files: /^storage\/database\.js/,
    to: /^(flows|sessions)/,
    why: 'A flow opens no transaction: ask AccountChanges.',
  },
  {
    // That one flow shows the trail and the sessions.
    files: /^(storage\/activity\.store|account\/session-source|sessions\/sessions-port\.ref)\./,
    to: /^flows\/(?!activity)/,
    why: 'A flow neither writes the trail nor tells the sessions port: use its Change, or Endings.',
  },
];

function folderOf(file) {
  const folders = relative(LIB, dirname(file)).split(sep);
  return folders.slice(0, folders[0] === 'flows' ? 2 : 1).join('/') || FRONT_DOOR;
}

function folderProblem(from, to) {
  if (from === to) return undefined;
  if ([from, to].includes('browser')) return 'The browser client and the server share no code.';
  const unplaced = [from, to].find((folder) => !ORDER.includes(folder));
  if (unplaced) return `lib/${unplaced} has no place in scripts/lint-layers.mjs.`;
  if (ORDER.indexOf(to) > ORDER.indexOf(from)) return undefined;
  return `lib/${from} may not import lib/${to}: imports point down the layers in docs/architecture.md.`;
}

function fileProblem(from, file) {
  const path = relative(LIB, file).replaceAll(sep, '/');
  return OFF_LIMITS.find(({ files, to }) => files.test(path) && to.test(from))?.why;
}

function packageProblem(file, name, isTypeOnly) {
  const from = folderOf(file);
  if (from === 'browser' && !name.startsWith('@simplewebauthn/browser')) {
    return `The browser client may not import ${name}.`;
  }
  const [, allowed] = CONFINED.find(([pattern]) => pattern.test(name)) ?? [];
  if (!allowed || isTypeOnly || allowed.some((folder) => file.startsWith(join(LIB, folder) + sep)))
    return undefined;
  return `Only ${allowed.map((folder) => `lib/${folder}`).join(' and ')} may load ${name}.`;
}

function create(context) {
  const from = folderOf(context.filename);
  const check = (node) => {
    const name = node.source?.value;
    if (typeof name !== 'string') return;
    const isTypeOnly =
      node.type === 'TSImportType' || (node.importKind ?? node.exportKind) === 'type';
    const file = join(dirname(context.filename), name);
    const message = name.startsWith('.')
      ? (folderProblem(from, folderOf(file)) ?? (!isTypeOnly && fileProblem(from, file)))
      : packageProblem(context.filename, name, isTypeOnly);
    if (message) context.report({ node, message });
  };
  return {
    ImportDeclaration: check,
    ImportExpression: check,
    ExportNamedDeclaration: check,
    ExportAllDeclaration: check,
    TSImportType: check,
  };
}

export default { meta: { name: 'layers' }, rules: { 'point-down': { create } } };
