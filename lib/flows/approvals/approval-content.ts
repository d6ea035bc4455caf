import { createHash } from 'node:crypto';
import { Must, TextField } from '../../input/fields.js';
import { boundedJson } from '../../input/json-value.js';
import { IsOptional } from '../../input/packages.cjs';
import { Field, parseInput } from '../../input/parse-input.js';
import { invalidField } from '../../model/passkey.exception.js';
import type { Approval } from '../../storage/approval.store.js';
import { keyOf } from '../../storage/keys.js';
import type { PasskeyApproval, PasskeyApprovalContent } from './approval.types.js';
import { canonicalJson } from './canonical-json.js';

const MAX_TITLE = 200;
const MAX_DESCRIPTION = 2000;
const MAX_CONTENT_BYTES = 8192;

export const NONCE_BYTES = 32;

class ContentDto {
  @TextField(MAX_TITLE) title!: string;

  @Field()
  @IsOptional()
  @Must(`must be text of at most ${MAX_DESCRIPTION} characters`, (value) => {
    return typeof value === 'string' && value.length <= MAX_DESCRIPTION;
  })
  description?: string;

  @Field() data?: unknown;
}

/** Checks content, and gives its canonical JSON (RFC 8785): the same whatever the order of keys. */
export function canonicalContent(content: PasskeyApprovalContent): string {
  const { title, description = null, data = null } = parseInput(ContentDto, content, 'approval');
  // Dropping such a key would leave it unsigned, and free to change.
  const stray = Object.keys(content).find((key) => !['title', 'description', 'data'].includes(key));
  if (stray) throw invalidField('approval', 'may hold only title, description and data');
  return canonicalJson(boundedJson('approval', { title, description, data }, MAX_CONTENT_BYTES));
}

/** One content for all the rules of a handler. Where they differ, `data` lists each of them whole. */
export function combinedContent(contents: PasskeyApprovalContent[]): string {
  const distinct = [...new Set(contents.map(canonicalContent))];
  if (distinct.length === 1) return distinct[0]!;
  const parts = distinct.map((json) => JSON.parse(json) as PasskeyApprovalContent);
  const title = [...new Set(parts.map((part) => part.title))].join('; ');
  return canonicalContent({ title: [...title].slice(0, MAX_TITLE).join(''), data: parts });
}

/** What the passkey signs. The nonce has a fixed length, so no other split gives the same bytes. */
export const challengeOf = (nonce: Buffer, canonical: string): Buffer =>
  createHash('sha256').update(nonce).update(canonical).digest();

/** What an approval is good for. */
export type Action = Pick<Approval, 'actionKey' | 'content'>;

/** `route` is empty for an approval that server code asked for, so no route accepts that one. */
export const actionOf = (route: string, content: string): Action => ({
  actionKey: keyOf('approval', route, content),
  content,
});

export function toApproval({ id, content, status, expiresAt }: Approval): PasskeyApproval {
  const { title, description, data } = JSON.parse(content) as PasskeyApproval;
  return { id, title, description, data, status, expiresAt: new Date(expiresAt) };
}
