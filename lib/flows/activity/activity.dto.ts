import { IsOptional } from 'class-validator';
import { Must } from '../../input/fields.js';
import { Field } from '../../input/parse-input.js';
import { LIMITS } from '../../model/limits.js';
import { isRowId } from '../../storage/keys.js';

/** An empty value, as in `?before=&limit=`, counts as absent. */
export class PageDto {
  @Field((value) => (value === '' ? undefined : value))
  @IsOptional()
  @Must('must be the `next` of an earlier page', isRowId)
  before?: string;

  @Field((value) => {
    if (value === '') return undefined;
    const isWhole = typeof value !== 'object' && /^\d+$/.test(String(value));
    return isWhole ? Math.min(Number(value), LIMITS.activityPage) : value;
  })
  @Must('must be a whole number from 1', (value) => Number.isInteger(value) && Number(value) > 0)
  limit = 50;
}
