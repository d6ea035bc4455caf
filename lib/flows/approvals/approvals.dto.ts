import { cappedNumber, Must } from '../../input/fields.js';
import { Field } from '../../input/parse-input.js';

/** Under the 30 seconds after which many proxies give up. */
const MAX_WAIT_MS = 25_000;

export class WaitDto {
  @Field((value) => cappedNumber(value, MAX_WAIT_MS))
  @Must(
    'must be a whole number of milliseconds',
    (value) => Number.isInteger(value) && Number(value) >= 0,
  )
  waitMs = 0;
}
