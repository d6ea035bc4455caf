import {
  Module,
  type DynamicModule,
  type NestModule,
  type OnModuleInit,
  type Type,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { precedeCatchAlls } from '../host/express-router.js';
import { GlobalEnhancers } from '../host/global-enhancers.js';
import { sharedModulePath } from '../host/module-paths.js';
import { isMounted } from '../host/mount-controller.js';
import { MountedRoutes } from '../host/mounted-routes.js';
import { logger } from '../model/logger.js';
import { hookCors, preflights } from './cors-hooks.js';
import { Cors } from './cors.js';
import { sendErrorHeaders } from './error-headers.js';
import { Preparation } from './preparation.js';
import { RequestBodies } from './request-bodies.js';
import { RouteHooks } from './route-hooks.js';

/** Fits our routes into the app's HTTP server, among whatever the app has set up globally. */
@Module({})
export class PasskeyHttpModule implements NestModule, OnModuleInit {
  static for(root: Type): DynamicModule {
    const shared = [Cors, GlobalEnhancers, MountedRoutes, Preparation, RequestBodies];
    return {
      module: PasskeyHttpModule,
      global: true,
      providers: [...shared, RouteHooks, sharedModulePath(root)],
      exports: shared,
    };
  }

  constructor(
    private readonly routes: MountedRoutes,
    private readonly cors: Cors,
    private readonly host: HttpAdapterHost,
    private readonly enhancers: GlobalEnhancers,
    private readonly hooks: RouteHooks,
  ) {}

  /** Nest calls this once the app's globals are in place, just before it adds the routes. */
  configure(): void {
    const adapter = this.host.httpAdapter;
    this.routes.collect(adapter.getType());
    if (adapter.getType() === 'fastify') this.hooks.onFastify(adapter);
    hookCors(adapter, this.cors);
    sendErrorHeaders(this.enhancers);
    this.enhancers.bypassCaches();
  }

  onModuleInit(): void {
    const adapter = this.host.httpAdapter;
    if (adapter?.getType() !== 'express') return;
    // Not a reason to stop: tracing libraries wrap the handlers, and nobody gets in by it.
    if (!precedeCatchAlls(adapter, isMounted))
      logger.error(
        "Our routes were not found in Express's router, so a wildcard route of the app's may take their requests.",
      );
    this.hooks.onExpress(adapter);
    // Preflights get a second look after the app's middleware, which may rewrite the URL or set
    // what `relyingParty` reads.
    adapter.use(preflights(this.cors));
  }
}
