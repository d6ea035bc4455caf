import { createDatabase } from '../support/database.js';
import { connect } from './connect.cjs';

/** Each adapter but TypeORM's, with each database server that it runs on. */
export const PAIRS = [
  ['prisma', 'postgres'],
  ['prisma', 'mariadb'],
  ['drizzle', 'postgres'],
  ['drizzle-postgres-js', 'postgres'],
  ['drizzle', 'mariadb'],
  ['pg', 'postgres'],
  ['mysql2', 'mariadb'],
];

/** A data layer on an empty database, for the enclosing `describe`. It is filled in before the first test. */
export function useLayer(name, type) {
  const layer: any = {};
  beforeAll(async () => {
    layer.database = await createDatabase(type);
    Object.assign(layer, connect(name, layer.database.options));
  });
  afterAll(() => layer.close().finally(layer.database.drop));
  return layer;
}
