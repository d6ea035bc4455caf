import { RequestMethod, VersioningType, type INestApplication, type Type } from '@nestjs/common';
import { ApplicationConfig, ModulesContainer } from '@nestjs/core';
import { Mounting } from '../options/mounting.js';

export interface Route {
  path: string;
  headers: Record<string, string>;
}

/** Where a POST route of ours is, under the app's prefix and versioning. `undefined` if not mounted. */
export function locate(app: INestApplication, controller: Type, route: string): Route | undefined {
  const mounted = [...app.get(ModulesContainer).values()]
    .flatMap(({ controllers }) => [...controllers.values()])
    .find(({ metatype }) => metatype?.prototype instanceof controller)?.metatype;
  if (!mounted) return undefined;

  const config = app.get(ApplicationConfig);
  const path = `/${app.get(Mounting).path}/${route}`;
  const isUnprefixed = config
    .getGlobalPrefixOptions()
    .exclude?.some(
      ({ pathRegex, requestMethod }) =>
        [RequestMethod.POST, RequestMethod.ALL, -1].includes(requestMethod) && pathRegex.test(path),
    );
  const { segment = '', headers = {} } = versionOf(config, mounted);
  const prefix = isUnprefixed ? '' : config.getGlobalPrefix();
  return { path: `/${prefix}/${segment}${path}`.replace(/\/+/g, '/'), headers };
}

function versionOf(
  config: ApplicationConfig,
  controller: object,
): { segment?: string; headers?: Route['headers'] } {
  const versioning = config.getVersioning();
  const [version] = [
    Reflect.getMetadata('__version__', controller) ?? versioning?.defaultVersion,
  ].flat();
  // VERSION_NEUTRAL is a symbol.
  if (typeof version !== 'string') return {};
  switch (versioning?.type) {
    case VersioningType.URI:
      return { segment: (versioning.prefix === false ? '' : (versioning.prefix ?? 'v')) + version };
    case VersioningType.HEADER:
      return { headers: { [versioning.header]: version } };
    case VersioningType.MEDIA_TYPE:
      return { headers: { accept: `application/json;${versioning.key}${version}` } };
    default:
      return {};
  }
}
