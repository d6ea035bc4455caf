// Nest has no public way to read what its decorators wrote. The keys come from its own file, so that
// we follow when their values change.
import * as constants from '@nestjs/common/constants.js';
import { constantsOf } from './upstream.js';

export const {
  GUARDS_METADATA: GUARDS,
  INTERCEPTORS_METADATA: INTERCEPTORS,
  EXCEPTION_FILTERS_METADATA: FILTERS,
  FILTER_CATCH_EXCEPTIONS: CAUGHT_TYPES,
  PATH_METADATA: PATH,
  METHOD_METADATA: METHOD,
  VERSION_METADATA: VERSION,
  OPTIONAL_DEPS_METADATA: OPTIONAL_PARAMETERS,
  MODULE_PATH,
} = constantsOf('@nestjs/common', constants, [
  'GUARDS_METADATA',
  'INTERCEPTORS_METADATA',
  'EXCEPTION_FILTERS_METADATA',
  'FILTER_CATCH_EXCEPTIONS',
  'PATH_METADATA',
  'METHOD_METADATA',
  'VERSION_METADATA',
  'OPTIONAL_DEPS_METADATA',
  'MODULE_PATH',
]);
