// @nestjs/graphql does not tell other modules how it is set up, so we read its providers.
import type { Type } from '@nestjs/common';
import type { ModulesContainer } from '@nestjs/core';
import { loadGraphQl } from '../peers.cjs';
import { constantsOf, expectOf, watched } from '../upstream.js';
import type { NestModuleRef } from './field-middleware.js';

export const GRAPHQL = '@nestjs/graphql';

const KEYS = [
  'GRAPHQL_MODULE_OPTIONS',
  'RESOLVER_TYPE_METADATA',
  'RESOLVER_PROPERTY_METADATA',
  'RESOLVER_REFERENCE_METADATA',
  'FIELD_RESOLVER_MIDDLEWARE_METADATA',
  'FIELD_TYPENAME',
] as const;

/** What the app's `GraphQLModule`s do with field resolvers. */
export interface GraphQl {
  keys: Record<(typeof KEYS)[number], string>;
  nestRunsGuards: boolean;
  /** After the boot: false if `nestRunsGuards` rests on an option that Nest has not looked at. */
  hasReadEnhancers(): boolean;
  /** After the boot: whether a schema is sure to have this module's resolvers. */
  serves(module: NestModuleRef): boolean;
}

interface Options {
  fieldResolverEnhancers?: string[];
  include?: Type[];
}

export function findGraphQl(modules: ModulesContainer): GraphQl | undefined {
  const loaded = loadGraphQl();
  // A minifier changes the name, and a second copy of the package the class.
  const isServer = ({ metatype, providers }: NestModuleRef) =>
    metatype === loaded?.GraphQLModule ||
    [...providers.keys()].some((token) => Object(token).name === 'GraphQLSchemaHost') ||
    providers.has(loaded?.GRAPHQL_MODULE_OPTIONS as string);
  const found = [...modules.values()].filter(isServer);
  if (found.length === 0) return undefined;
  expectOf(GRAPHQL, 'it can be loaded from where nestjs-passkeys is installed', loaded);
  const keys = constantsOf(GRAPHQL, loaded, KEYS);

  const servers = found.flatMap(({ providers }) => {
    const options = providers.get(keys.GRAPHQL_MODULE_OPTIONS)?.instance as Options | undefined;
    const host = providers.get(loaded.GraphQLSchemaHost as Type)?.instance;
    return options ? [{ options, host }] : [];
  });
  expectOf(GRAPHQL, 'its module provides GRAPHQL_MODULE_OPTIONS', servers.length > 0);
  const nestRunsGuards = servers.every(({ options }) =>
    options.fieldResolverEnhancers?.includes('guards'),
  );
  const enhancers = (nestRunsGuards ? servers : []).map(({ options }) => {
    const watch = watched(options.fieldResolverEnhancers!);
    return Reflect.set(options, 'fieldResolverEnhancers', watch.list) ? watch : { wasRead: true };
  });
  return {
    keys,
    nestRunsGuards,
    hasReadEnhancers: () => !nestRunsGuards || enhancers.some(({ wasRead }) => wasRead),
    serves: ({ metatype }) =>
      servers.some(
        ({ options: { include }, host }) =>
          (!include?.length || include.includes(metatype)) && hasSchema(host),
      ),
  };
}

/** A federation's gateway has none, and runs no resolver. The getter throws then. */
function hasSchema(host: unknown): boolean {
  try {
    return !host || Boolean(Object(host).schema);
  } catch {
    return false;
  }
}
