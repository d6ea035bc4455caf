// Nest does not tell where it serves a handler, so we work that out from its metadata and settings.
import {
  Injectable,
  RequestMethod,
  VersioningType,
  type Type,
  type VersioningOptions,
} from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { METHOD, PATH, VERSION } from './metadata-keys.js';
import { modulePathOf } from './module-paths.js';
import { handlersOf, isMounted } from './mount-controller.js';

/** One path at which Nest serves a handler. */
export interface MountedRoute {
  controller: Type;
  /** The handler's own part of the path. */
  route: string;
  method: string;
  /** With the global prefix, the version and the module's path. */
  path: string;
  version?: string;
  /** Whether a class of ours declares the handler, and not the app's subclass of it. */
  isOurHandler: boolean;
  pattern: RegExp;
}

/** Knows exactly which routes are ours, as the app may have its own under the same `path`. */
@Injectable()
export class MountedRoutes {
  /** Ours, and those of the app's that stand at the same paths, in the order that they are tried. */
  private routes: MountedRoute[] = [];

  constructor(
    private readonly modules: ModulesContainer,
    private readonly config: ApplicationConfig,
  ) {}

  get versioning(): VersioningOptions | undefined {
    return this.config.getVersioning();
  }

  /** Call it once the app has set its prefix and versioning. */
  collect(platform: string): void {
    const all = [...this.modules.values()].flatMap(({ metatype, controllers }) =>
      [...controllers.values()].flatMap((wrapper) =>
        this.routesOf(wrapper.metatype as Type, modulePathOf(this.modules, metatype)),
      ),
    );
    const ours = all.filter(({ controller }) => isMounted(controller));
    this.routes = all.filter(
      (route) => ours.includes(route) || ours.some(({ pattern }) => pattern.test(route.path)),
    );
    if (platform === 'fastify') this.routes.sort((a, b) => rankOf(a).localeCompare(rankOf(b)));
  }

  /** Whether a route of ours answers at this URL: to `method`, or to any if there is none. */
  has(method: string | undefined, url?: string): boolean {
    return isMounted(this.at(method, url)?.controller);
  }

  at(method: string | undefined, url = ''): MountedRoute | undefined {
    const path = url.split('?', 1)[0]!;
    const methods = ['ALL', method === 'HEAD' ? 'GET' : method];
    return this.routes.find(
      (route) => (!method || methods.includes(route.method)) && route.pattern.test(path),
    );
  }

  /** Where one route of a controller of ours, or of the app's subclass of it, has been put. */
  find(ours: Type, route: string): MountedRoute | undefined {
    return this.routes.find(
      (each) => each.controller.prototype instanceof ours && each.route === route,
    );
  }

  private routesOf(controller: Type, modulePath = ''): MountedRoute[] {
    const pathsOn = (target: object): string[] => [Reflect.getMetadata(PATH, target) ?? []].flat();
    return handlersOf(controller).flatMap((name) => {
      const handler = controller.prototype[name];
      const method: RequestMethod = Reflect.getMetadata(METHOD, handler);
      const isOurHandler = isMounted(controller) && name in baseOf(controller).prototype;
      const place = (base: string, route: string, version?: string): MountedRoute => {
        const path = this.fullPath(joined(modulePath, base, route), method, version);
        const pattern = patternOf(path);
        return {
          controller,
          route,
          method: RequestMethod[method],
          path,
          version,
          isOurHandler,
          pattern,
        };
      };
      return this.versionsOf(controller, handler).flatMap((version) =>
        pathsOn(controller).flatMap((base) =>
          pathsOn(handler).map((route) => place(base, route, version)),
        ),
      );
    });
  }

  private versionsOf(controller: Type, handler: object): (string | undefined)[] {
    const versions: unknown =
      Reflect.getMetadata(VERSION, handler) ??
      Reflect.getMetadata(VERSION, controller) ??
      this.versioning?.defaultVersion;
    // VERSION_NEUTRAL is a symbol.
    return [versions].flat().map((version) => (typeof version === 'string' ? version : undefined));
  }

  private fullPath(path: string, method: RequestMethod, version?: string): string {
    const { versioning } = this;
    const isInPath = version && versioning?.type === VersioningType.URI;
    const segment = isInPath ? `${(versioning.prefix ?? 'v') || ''}${version}` : '';
    const isUnprefixed = this.config
      .getGlobalPrefixOptions()
      .exclude?.some(
        ({ pathRegex, requestMethod }) =>
          [method, RequestMethod.ALL, -1].includes(requestMethod) && pathRegex.test(path),
      );
    return joined(isUnprefixed ? '' : this.config.getGlobalPrefix(), segment, path);
  }
}

function baseOf(type: Type): Type {
  const parent: Type = Object.getPrototypeOf(type);
  return parent.prototype ? baseOf(parent) : type;
}

/** In each segment Fastify tries fixed text, then a parameter, then a wildcard. */
const rankOf = ({ path }: MountedRoute): string =>
  path.replace(/[^/]+/g, (segment) =>
    segment.includes('*') ? 'c' : segment.includes(':') ? 'b' : 'a',
  );

const joined = (...parts: string[]): string =>
  `/${parts.join('/').split('/').filter(Boolean).join('/')}`;

/** Reads the parameters and wildcards of both Express and Fastify, a whole segment at a time. */
export function patternOf(path: string): RegExp {
  const segments = path.split('/').map((segment) => {
    if (segment.includes('*')) return '.*';
    return segment.includes(':') ? '[^/]+' : segment.replace(/\W/g, '\\$&');
  });
  return new RegExp(`^${segments.join('/')}/?$`, 'i');
}
