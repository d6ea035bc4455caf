// These are optional peers, loaded only when the app may be using them. That takes `require`, which
// this file has in both builds. Inside `try`, bundlers let a package be missing. An app may also have
// one that it does not use and cannot load, so each caller judges what `undefined` means.

/** What a package exports. Nothing in it is taken on trust. */
export type Exports = Record<string, unknown>;

export function loadGraphQl(): Exports | undefined {
  try {
    return require('@nestjs/graphql');
  } catch {
    return undefined;
  }
}

export function loadWebSockets(): Exports | undefined {
  try {
    return {
      ...require('@nestjs/websockets'),
      ...require('@nestjs/websockets/constants.js'),
      version: require('@nestjs/websockets/package.json').version,
    };
  } catch {
    return undefined;
  }
}

export function loadEventEmitter(): Exports | undefined {
  try {
    return require('@nestjs/event-emitter');
  } catch {
    return undefined;
  }
}
