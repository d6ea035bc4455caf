import { Must } from '../../input/fields.js';
import { Field } from '../../input/parse-input.js';

/** Under the 30 seconds after which many proxies give up. */
const MAX_WAIT_MS = 25_000;

export class WaitDto {
  @Field((value) =>
    /^\d+$/.test(typeof value === 'object' ? '' : String(value))
      ? Math.min(Number(value), MAX_WAIT_MS)
      : value,
  )
  @Must(
    'must be a whole number of milliseconds',
    (value) => Number.isInteger(value) && Number(value) >= 0,
  )
  waitMs = 0;
}
