import { VersioningType, type INestApplication, type Type } from '@nestjs/common';
import { MountedRoutes } from '../host/mounted-routes.js';

export interface Route {
  path: string;
  headers: Record<string, string>;
}

/** Where a route of ours is, under the app's prefix and versioning. `undefined` if not mounted. */
export function locate(app: INestApplication, controller: Type, route: string): Route | undefined {
  const found = app.get(MountedRoutes).find(controller, route);
  return found && { path: found.path, headers: versionHeaders(app, found.version) };
}

function versionHeaders(app: INestApplication, version?: string): Route['headers'] {
  const versioning = app.get(MountedRoutes).versioning;
  if (version === undefined) return {};
  switch (versioning?.type) {
    case VersioningType.HEADER:
      return { [versioning.header]: version };
    case VersioningType.MEDIA_TYPE:
      return { accept: `application/json;${versioning.key}${version}` };
    default:
      return {};
  }
}
