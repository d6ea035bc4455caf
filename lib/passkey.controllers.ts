import type { Type } from '@nestjs/common';
import { PasskeyAuthenticationController } from './flows/authentication/authentication.controller.js';
import { PasskeyCredentialsController } from './flows/credentials/credentials.controller.js';
import { PasskeyEnrollmentController } from './flows/enrollment/enrollment.controller.js';
import { PasskeyReauthenticationController } from './flows/reauthentication/reauthentication.controller.js';
import { PasskeyRegistrationController } from './flows/registration/registration.controller.js';
import { PasskeySecondFactorController } from './flows/second-factor/second-factor.controller.js';
import { controllersFor } from './host/mount-controller.js';
import { ClientScriptController } from './http/client-script.controller.js';
import { checkKeys } from './options/checks.js';
import { PasskeySessionController } from './sessions/session.controller.js';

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
  return keys.flatMap((key) => controllersFor(`controllers.${key}`, CONTROLLERS[key], chosen[key]));
}
