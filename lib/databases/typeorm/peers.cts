// TypeORM is an optional peer, and is loaded only when an app asks for something that needs it.
// That takes `require`, which this file has in both builds. Inside `try`, bundlers let it be missing.

export function loadTypeOrm(): typeof import('typeorm') | undefined {
  try {
    return require('typeorm');
  } catch (error) {
    return ifMissing(error);
  }
}

export function loadNestTypeOrm(): typeof import('@nestjs/typeorm') | undefined {
  try {
    return require('@nestjs/typeorm');
  } catch (error) {
    return ifMissing(error);
  }
}

function ifMissing(error: unknown): undefined {
  if (!String(Object(error).code).endsWith('MODULE_NOT_FOUND')) throw error;
  return undefined;
}
