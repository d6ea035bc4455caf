// Express tries routes and middleware in the order that they were added, and a module cannot choose
// its place in that order. So we reorder the router's own list.
import type { AbstractHttpAdapter } from '@nestjs/core';
import { PATH } from './metadata-keys.js';
import { patternOf } from './mounted-routes.js';
import { expectOf } from './upstream.js';

/** An entry in Express's list of middleware and routes, which it tries in order. */
interface Layer {
  match(path: string): boolean;
  route?: {
    path: unknown;
    methods: Record<string, boolean>;
    stack: { handle: object; method?: string }[];
  };
}

type RouteLayer = Layer & Required<Pick<Layer, 'route'>>;

function layersOf(adapter: AbstractHttpAdapter): Layer[] {
  const express = adapter.getInstance();
  // Express 4 has the first, and throws on reading the second.
  const layers = (Reflect.get(express, '_router') ?? express.router)?.stack;
  expectOf('express', 'its router lists its layers in `stack`', Array.isArray(layers));
  return layers;
}

/** Adds middleware ahead of all that the app has added. */
export function useFirst(adapter: AbstractHttpAdapter, middleware: object): void {
  adapter.use(middleware);
  const layers = layersOf(adapter);
  expectOf('express', 'use() adds a layer with match()', layers.at(-1)?.match);
  layers.unshift(layers.pop()!);
}

/**
 * Express gives a request to the first route that matches, so the app's `{*path}` or `:user/:repo`
 * would take ours. This moves ours ahead of those, which is how Fastify routes by itself. False
 * if it cannot tell which routes are ours.
 */
export function precedeCatchAlls(
  adapter: AbstractHttpAdapter,
  isOurs: (handler: object) => boolean,
): boolean {
  if (adapter.getType() !== 'express') return true;
  const layers = layersOf(adapter);
  const routes = routesOf(adapter);
  // Nest's middleware is added as routes too, before any controller's. It must never be passed.
  const start = routes.findIndex((layer) => Reflect.hasMetadata(PATH, handlerOf(layer)));
  const theirs = start < 0 ? [] : routes.slice(start).filter((layer) => !isOurs(handlerOf(layer)));
  const allOurs = routes.filter((layer) => isOurs(handlerOf(layer)));

  for (const ours of allOurs) {
    const path = String(ours.route.path);
    const rivals = theirs.filter((layer) => sharesMethod(layer, ours) && layer.match(path));
    const isTaken = rivals.some(({ route }) => patternOf(path).test(String(route.path)));
    if (isTaken || !rivals[0]) continue;
    const [from, to] = [layers.indexOf(ours), layers.indexOf(rivals[0])];
    if (to < from) layers.splice(to, 0, ...layers.splice(from, 1));
  }
  return allOurs.length > 0;
}

/**
 * Runs `middleware` in each route of ours, just before its handler. If `mayPassOn`, as when a header
 * chooses the version, a route is left out where a handler of the app's could get its request.
 */
export function useBeforeHandlers(
  adapter: AbstractHttpAdapter,
  isOurs: (handler: object) => boolean,
  middleware: object,
  mayPassOn: boolean,
): void {
  const routes = routesOf(adapter).filter((each) => Reflect.hasMetadata(PATH, handlerOf(each)));
  const theirs = mayPassOn ? routes.filter((each) => !isOurs(handlerOf(each))) : [];
  for (const layer of routes.filter((each) => isOurs(handlerOf(each)))) {
    const { route } = layer;
    const overlaps = (other: RouteLayer) =>
      other.match(String(route.path)) || layer.match(String(other.route.path));
    if (theirs.some((other) => sharesMethod(layer, other) && overlaps(other))) continue;
    Reflect.get(route, route.stack.at(-1)!.method ?? 'all').call(route, middleware);
    route.stack.unshift(route.stack.pop()!);
  }
}

const routesOf = (adapter: AbstractHttpAdapter): RouteLayer[] =>
  layersOf(adapter).filter((layer): layer is RouteLayer => Boolean(layer.route?.stack[0]));

const handlerOf = ({ route }: RouteLayer): object => route.stack.at(-1)!.handle;

const sharesMethod = (one: RouteLayer, other: RouteLayer): boolean =>
  Object.keys(other.route.methods).some((method) => one.route.methods[method]);
