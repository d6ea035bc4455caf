// The parts of class-validator that we use. Its index would load 300 more files at boot, among them the
// phone numbers of every country.
import type * as All from 'class-validator';

const from = <Name extends keyof typeof All>(part: typeof All, name: Name) => part[name];

export const IsOptional = from(
  require('class-validator/cjs/decorator/common/IsOptional.js'),
  'IsOptional',
);
export const IsIn = from(require('class-validator/cjs/decorator/common/IsIn.js'), 'IsIn');
export const ValidateBy = from(
  require('class-validator/cjs/decorator/common/ValidateBy.js'),
  'ValidateBy',
);
export const isEmail = from(require('class-validator/cjs/decorator/string/IsEmail.js'), 'isEmail');
export const Validator = from(require('class-validator/cjs/validation/Validator.js'), 'Validator');
