// The app's id for a session may be that session's secret, so it is stored encrypted.
import { seal, unseal } from '../ceremony/seal.js';
import { logger } from '../model/logger.js';
import { checkPattern } from '../options/checks.js';
import type { Settings } from '../options/settings.js';

export function checkAppId(id: unknown): string {
  const text = Number.isSafeInteger(id) ? String(id) : id;
  const fix = "your session's id: a whole number, or a string of 1 to 4096 characters";
  return checkPattern('id', text, /^\P{Cs}{1,4096}$/u, fix);
}

/** With its row's key in front, it cannot be copied to another row, or pass for a sealed ceremony. */
export const sealForRow = (rowKey: string, text: string, settings: Settings): string =>
  seal(rowKey + text, settings.secrets()[0]!);

/** `consequence` is for the log, if it cannot be read. */
export function unsealFromRow(
  rowKey: string,
  sealed: string,
  settings: Settings,
  consequence: string,
) {
  const text = unseal(sealed, settings.secrets());
  if (text?.startsWith(rowKey)) return text.slice(rowKey.length);
  logger.error(`${consequence}: its id was encrypted with a \`secret\` that is no longer listed.`);
  return undefined;
}
