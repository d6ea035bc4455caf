// The build points the migrations' import of `typeorm` here. A released migration cannot be edited,
// and the package's root must load, and bundle, where TypeORM is not installed.
import type * as TypeOrm from 'typeorm';
import { loadTypeOrm } from './peers.cjs';

function late<Name extends 'Table' | 'TableColumn' | 'TableIndex'>(name: Name) {
  return function (options: unknown) {
    return Reflect.construct(loadTypeOrm()![name], [options]);
  } as unknown as (typeof TypeOrm)[Name];
}

export const Table = late('Table');
export const TableColumn = late('TableColumn');
export const TableIndex = late('TableIndex');
