import { cappedNumber, Must } from '../../input/fields.js';
import { IsOptional } from '../../input/packages.cjs';
import { Field } from '../../input/parse-input.js';
import { LIMITS } from '../../model/limits.js';
import { isRowId } from '../../storage/keys.js';

/** An empty value, as in `?before=&limit=`, counts as absent. */
export class PageDto {
  @Field((value) => (value === '' ? undefined : value))
  @IsOptional()
  @Must('must be the `next` of an earlier page', isRowId)
  before?: string;

  @Field((value) => (value === '' ? undefined : cappedNumber(value, LIMITS.activityPage)))
  @Must('must be a whole number from 1', (value) => Number.isInteger(value) && Number(value) > 0)
  limit = 50;
}
