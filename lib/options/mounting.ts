import { ConfigurationError } from '../model/configuration.error.js';
import { checkList, checkPattern } from './checks.js';

/** Where and how controllers are mounted. The optional modules read it from the root module. */
export class Mounting {
  readonly path: string;
  readonly publicRouteDecorators: readonly MethodDecorator[];

  constructor(path = 'passkeys', publicRouteDecorators: readonly MethodDecorator[] = []) {
    const pattern = /^\/?[\w.~:-]+(\/[\w.~:-]+)*\/?$/;
    const fix = "a URL path such as 'auth/passkeys'";
    this.path = checkPattern('path', path, pattern, fix).replace(/^\/|\/$/g, '');
    this.publicRouteDecorators = checkList('publicRouteDecorators', publicRouteDecorators, check);
  }
}

function check(decorator: MethodDecorator): MethodDecorator {
  // `Public` in place of `Public()` is a factory: applying it returns a decorator and does nothing.
  const probe = { handler() {} };
  const descriptor = Object.getOwnPropertyDescriptor(probe, 'handler')!;
  if (typeof decorator === 'function') {
    if (typeof decorator(probe, 'handler', descriptor) !== 'function') return decorator;
  }
  throw new ConfigurationError('publicRouteDecorators', 'must list decorators, as in [Public()].');
}
