// These are optional peers, loaded only when the app may be using them. That takes `require`, which
// this file has in both builds. Inside `try`, bundlers let a package be missing. An app may also have
// one that it does not use and cannot load, so each caller decides what `undefined` means.

/** What a package exports. Nothing in it is taken on trust. */
export type Exports = Record<string, unknown>;

/** In a webpack bundle, a missing package throws only once, and is an empty object from then on. */
const unlessEmpty = (loaded: Exports): Exports | undefined =>
  Object.keys(loaded).length > 0 ? loaded : undefined;

export function loadGraphQl(): Exports | undefined {
  try {
    return unlessEmpty(require('@nestjs/graphql'));
  } catch {
    return undefined;
  }
}

export function loadWebSockets(): Exports | undefined {
  try {
    const root = unlessEmpty(require('@nestjs/websockets'));
    if (!root) return undefined;
    return {
      ...root,
      ...require('@nestjs/websockets/constants.js'),
      version: require('@nestjs/websockets/package.json').version,
    };
  } catch {
    return undefined;
  }
}

export function loadEventEmitter(): Exports | undefined {
  try {
    return unlessEmpty(require('@nestjs/event-emitter'));
  } catch {
    return undefined;
  }
}
