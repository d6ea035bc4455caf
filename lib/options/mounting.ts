import { VERSION_NEUTRAL, type ControllerOptions } from '@nestjs/common';
import { ConfigurationError } from '../model/configuration.error.js';
import { checkList, checkPattern } from './checks.js';

/** Where and how controllers are mounted. The optional modules read it from the root module. */
export class Mounting {
  readonly path: string;
  readonly version: ControllerOptions['version'];
  readonly publicRouteDecorators: readonly MethodDecorator[];
  readonly routeDecorators: readonly MethodDecorator[];

  constructor({ path = 'passkeys', version, ...given }: Partial<Mounting>) {
    const pattern = /^\/?[\w.~:-]+(\/[\w.~:-]+)*\/?$/;
    const fix = "a URL path such as 'auth/passkeys'";
    this.path = checkPattern('path', path, pattern, fix).replace(/^\/|\/$/g, '');
    this.version = checkVersion(version);
    this.publicRouteDecorators = checkDecorators('publicRouteDecorators', given, 'Public()');
    this.routeDecorators = checkDecorators('routeDecorators', given, 'ApiBearerAuth()');
  }
}

function checkVersion(version: Mounting['version']): Mounting['version'] {
  if (version === undefined) return undefined;
  const fix = "a string such as '1', VERSION_NEUTRAL, or a list of those";
  const check = (entry: unknown) =>
    entry === VERSION_NEUTRAL ? VERSION_NEUTRAL : checkPattern('version', entry, /^[^\s/]+$/, fix);
  return Array.isArray(version)
    ? [...new Set(checkList('version', version, check, 1))]
    : check(version);
}

function checkDecorators(
  option: 'publicRouteDecorators' | 'routeDecorators',
  { [option]: decorators = [] }: Partial<Mounting>,
  example: string,
): MethodDecorator[] {
  return checkList(option, decorators, (decorator) => {
    // `Public` in place of `Public()` is a factory: applying it returns a decorator and does nothing.
    const probe = { handler() {} };
    const descriptor = Object.getOwnPropertyDescriptor(probe, 'handler')!;
    if (typeof decorator === 'function') {
      if (typeof decorator(probe, 'handler', descriptor) !== 'function') return decorator;
    }
    throw new ConfigurationError(option, `must list decorators, as in [${example}].`);
  });
}
