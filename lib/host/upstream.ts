/**
 * Stops the boot if a package no longer works in a way that we rely on. To go on would leave a
 * handler unguarded, or an event unsent, in silence. `what` completes "expects that …".
 */
export function expectOf(packageName: string, what: string, holds: unknown): asserts holds {
  if (holds) return;
  throw new Error(
    `nestjs-passkeys expects of ${packageName} that ${what}, and it does not. Update nestjs-passkeys, or install a version of ${packageName} that its peerDependencies name.`,
  );
}

/** A package's own metadata keys and tokens, so that we follow when it changes their values. */
export function constantsOf<Name extends string>(
  packageName: string,
  exported: object | undefined,
  names: readonly Name[],
): Record<Name, string> {
  const missing = names.filter((name) => !Object(exported)[name]);
  expectOf(packageName, `it exports ${missing.join(', ')}`, missing.length === 0);
  return exported as Record<Name, string>;
}

/** A list to hand to a package, which tells whether the package has read any of its entries. */
export function watched<T>(entries: T[]): { list: T[]; wasRead: boolean } {
  const watch = {
    wasRead: false,
    list: new Proxy([...entries], {
      get(list, key): unknown {
        if (key === '0') watch.wasRead = true;
        return Reflect.get(list, key);
      },
    }),
  };
  return watch;
}
