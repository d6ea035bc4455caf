import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { RequestMethod } from '@nestjs/common';
import * as passkeys from 'nestjs-passkeys';
import { PasskeyActivityController } from '../../lib/flows/activity/activity.controller.js';
import { ERRORS } from '../../lib/model/error-codes.js';
import { LIMITS } from '../../lib/model/limits.js';
import { OPTION_KEYS, WIRING_KEYS } from '../../lib/options/option-keys.js';
import { ROOT } from './code-blocks.js';

const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const sorted = (list) => [...list].toSorted();
const codeIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code);
const methodsOf = (type) =>
  Object.getOwnPropertyNames(type.prototype).filter((name) => name !== 'constructor');
const pathOf = (type, name) => Reflect.getMetadata('path', type.prototype[name]);
const exported = (suffix) =>
  Object.values<any>(passkeys).filter(({ name }) => name?.endsWith(suffix));

/** The cells of the tables under a heading, without their header rows. */
function rowsUnder(page, heading) {
  const section = read(page)
    .split(/^#+ /m)
    .find((text) => text.startsWith(`${heading}\n`));
  const lines = section.replace(/^\|.*\n\|---.*\n/gm, '').split('\n');
  return lines.filter((line) => line.startsWith('|')).map((line) => line.split('|').slice(1, -1));
}
const namesUnder = (page, heading) => rowsUnder(page, heading).flatMap(([first]) => codeIn(first));

describe('the reference lists exactly', () => {
  it('the options', () => {
    expect(sorted(namesUnder('docs/reference/options.md', 'Values'))).toEqual(sorted(OPTION_KEYS));
    expect(sorted(namesUnder('docs/reference/options.md', 'Wiring'))).toEqual(sorted(WIRING_KEYS));
  });

  it('the error codes, with their statuses', () => {
    expect(sorted(namesUnder('docs/reference/routes.md', 'Errors'))).toEqual(
      sorted(Object.keys(ERRORS)),
    );
    for (const [code, status] of rowsUnder('docs/reference/routes.md', 'Errors')) {
      expect(`${code} ${status.replace('by flow', '400')}`).toContain(
        String(ERRORS[codeIn(code)[0]][0]),
      );
    }
  });

  it('the limits', () => {
    const limits = rowsUnder('docs/reference/routes.md', 'Limits').map(([name, most]) => [
      codeIn(name)[0],
      Number(most),
    ]);
    expect(Object.fromEntries(limits)).toEqual(LIMITS);
  });

  it('the events', () => {
    expect(sorted(namesUnder('docs/guides/custom-flows.md', 'Events'))).toEqual(
      sorted(Object.values(passkeys.PasskeyEvent)),
    );
  });

  it('the routes', () => {
    const real = [...exported('Controller'), PasskeyActivityController].flatMap((type) =>
      methodsOf(type)
        .filter((name) => pathOf(type, name))
        .map(
          (name) =>
            `${RequestMethod[Reflect.getMetadata('method', type.prototype[name])]} ${pathOf(type, name)}`,
        ),
    );
    const listed = namesUnder('docs/reference/routes.md', 'Routes');
    expect(sorted(listed.filter((name) => name.includes(' ')))).toEqual(
      sorted([...real, 'GET client.js']),
    );
  });

  it('the hooks', () => {
    const listed = rowsUnder('docs/guides/custom-flows.md', 'Override a hook').map(
      ([, type, hooks]) => [codeIn(type)[0], codeIn(hooks)],
    );
    const real = exported('Controller').map((type) => [
      type.name,
      methodsOf(type).filter((name) => !pathOf(type, name)),
    ]);
    expect(Object.fromEntries(listed)).toEqual(Object.fromEntries(real));
  });
});

describe('SECURITY.md', () => {
  const cited = [...read('SECURITY.md').matchAll(/`(test\/[^`]+)` "([^"]+)"/g)].map(
    ([, file, name]) => [file, name],
  );

  it.each(cited)('cites a test of %s that exists: %s', (file, name) => {
    expect(read(file)).toContain(name);
  });
});
