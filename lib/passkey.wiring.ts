import type { FactoryProvider, ModuleMetadata, Type } from '@nestjs/common';
import { PasskeyAuthenticationController } from './authentication/authentication.controller.js';
import { PasskeyCredentialsController } from './credentials/credentials.controller.js';
import { PasskeyEnrollmentController } from './enrollment/enrollment.controller.js';
import { ClientScriptController } from './http/client-script.controller.js';
import { controllersFor } from './http/mount-controller.js';
import { PreflightController } from './http/preflight.controller.js';
import { checkKeys } from './options/checks.js';
import type { PasskeyOptions, PasskeyOptionsFactory } from './options/options.types.js';
import { PasskeyReauthenticationController } from './reauthentication/reauthentication.controller.js';
import { PasskeyRegistrationController } from './registration/registration.controller.js';
import { PasskeySecondFactorController } from './second-factor/second-factor.controller.js';
import { PasskeySessionController } from './sessions/session.controller.js';
import type { PasskeySessions } from './sessions/sessions.port.js';
import type { PasskeyUsers } from './users/users.port.js';

/** For each of our controllers: a subclass to mount in its place, or `false` for none. */
export interface PasskeyControllers {
  registration?: Type<PasskeyRegistrationController> | false;
  authentication?: Type<PasskeyAuthenticationController> | false;
  session?: Type<PasskeySessionController> | false;
  reauthentication?: Type<PasskeyReauthenticationController> | false;
  credentials?: Type<PasskeyCredentialsController> | false;
  enrollment?: Type<PasskeyEnrollmentController> | false;
  secondFactor?: Type<PasskeySecondFactorController> | false;
  /** `GET client.js`. */
  client?: false;
}

/** What shapes the module. With `forRootAsync` it stands beside the factory. */
export interface PasskeyWiring {
  /** Where the routes go. Default `passkeys`. */
  path?: string;
  /** Your user table. Default: a built-in one. */
  users?: Type<PasskeyUsers>;
  /** Your sessions or JWTs. Default: built-in, revocable tokens. */
  sessions?: Type<PasskeySessions>;
  /** Modules whose providers your factory, adapters and controllers inject. */
  imports?: ModuleMetadata['imports'];
  controllers?: PasskeyControllers;
  /** Put on our anonymous routes, so that your global guard lets them through: `[Public()]`. */
  publicRouteDecorators?: readonly MethodDecorator[];
  /** The name of the TypeORM data source that holds our tables. */
  dataSource?: string;
  /** Whether our services can be injected without importing the module. Default true. */
  isGlobal?: boolean;
}

export interface PasskeyModuleOptions extends PasskeyOptions, PasskeyWiring {}

export interface PasskeyModuleAsyncOptions extends PasskeyWiring {
  useFactory?: (...dependencies: never[]) => PasskeyOptions | Promise<PasskeyOptions>;
  inject?: FactoryProvider['inject'];
  useClass?: Type<PasskeyOptionsFactory>;
  useExisting?: Type<PasskeyOptionsFactory>;
}

const CONTROLLERS: Record<keyof PasskeyControllers, Type> = {
  registration: PasskeyRegistrationController,
  authentication: PasskeyAuthenticationController,
  session: PasskeySessionController,
  reauthentication: PasskeyReauthenticationController,
  credentials: PasskeyCredentialsController,
  enrollment: PasskeyEnrollmentController,
  secondFactor: PasskeySecondFactorController,
  client: ClientScriptController,
};

export function controllersToMount(given: PasskeyControllers | undefined): Type[] {
  const keys = Object.keys(CONTROLLERS) as (keyof PasskeyControllers)[];
  const chosen = checkKeys('controllers', given, keys);
  return [
    ...keys.flatMap((key) => controllersFor(`controllers.${key}`, CONTROLLERS[key], chosen[key])),
    ...controllersFor('controllers', PreflightController),
  ];
}
