export { PasskeyDatabase, type PasskeyStatement } from '../storage/sql/database.port.js';
export { drizzleDatabase } from './drizzle.database.js';
export { mongoDatabase } from './mongo.database.js';
export { mysqlDatabase } from './mysql.database.js';
export { pgDatabase } from './pg.database.js';
export { prismaDatabase } from './prisma.database.js';
