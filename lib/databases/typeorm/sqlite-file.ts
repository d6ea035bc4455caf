import { existsSync, realpathSync, renameSync, statSync, writeFileSync } from 'node:fs';
import type { DataSource } from 'typeorm';
import { logger } from '../../model/logger.js';
import { checkPattern } from '../../options/checks.js';

/** As where the file alone is mounted into a container, or its folder is read-only. */
const CANNOT_REPLACE = ['EBUSY', 'EACCES', 'EPERM', 'EROFS'];

/**
 * TypeORM options for a SQLite file that needs no compiler, and survives a crash of the process.
 * Install `sql.js`. The whole file is written on each change, so it suits one small process.
 */
export function sqliteFile(path: string): {
  type: 'sqljs';
  location: string;
  autoSave: true;
  autoSaveCallback: (content: Uint8Array) => void;
} {
  const location = checkPattern('sqliteFile', path, /./, 'the path of a file');
  return { type: 'sqljs', location, autoSave: true, autoSaveCallback: saverOf(location) };
}

/** @internal Does the same from now on for a data source that has TypeORM save its file. */
export function saveSafely(dataSource: DataSource): void {
  const { options } = dataSource;
  if (options.type === 'sqljs' && options.location && !options.autoSaveCallback)
    dataSource.setOptions({ autoSaveCallback: saverOf(options.location) });
}

/** TypeORM empties the file before it writes. A rename leaves the old content or the new. */
function saverOf(location: string): (content: Uint8Array) => void {
  let hasWarned = false;
  return (content) => {
    const exists = existsSync(location);
    const path = exists ? realpathSync(location) : location;
    try {
      const mode = exists ? statSync(path).mode : 0o600;
      writeFileSync(`${path}.tmp`, content, { mode, flush: true });
      renameSync(`${path}.tmp`, path);
    } catch (error) {
      if (!CANNOT_REPLACE.includes(Object(error).code)) throw error;
      writeFileSync(path, content, { flush: true });
      if (hasWarned) return;
      hasWarned = true;
      logger.error(
        `${JSON.stringify(path)} cannot be replaced, so a crash while it is written would destroy it. Put it into a folder that the app can write to.`,
      );
    }
  };
}
