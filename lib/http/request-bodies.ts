import { promisify } from 'node:util';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { parserOf, type BodyParser } from '../host/express-middleware.js';
import { mediaTypeOf } from '../input/headers.js';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { MAX_BODY_BYTES, translate, unreadableBody } from './unreadable-requests.js';

const JSON_TYPE = 'application/json';

/**
 * Leaves the same `request.body` on our routes, whether the app's parser or its host has made it an
 * object, text or a Buffer, or has not read it at all.
 */
@Injectable()
export class RequestBodies {
  private readonly parsers = new Map<string, BodyParser>();

  constructor(private readonly host: HttpAdapterHost) {}

  async read(request: PasskeyRequest, response: PasskeyResponse): Promise<void> {
    await this.readOnExpress('text', request, response);
    const isJsonType = mediaTypeOf(request) === JSON_TYPE;
    if (isJsonType && this.wasJsonString(request)) throw unreadableBody(400);
    request.body = parsed(request.body, isJsonType);
  }

  /** Express refuses one. Fastify parses it, to text that is shorter than what was sent. */
  private wasJsonString({ body, headers }: PasskeyRequest): boolean {
    if (typeof body !== 'string' || this.host.httpAdapter?.getType() !== 'fastify') return false;
    return Buffer.byteLength(body) < Number(headers['content-length']);
  }

  /** For a handler that the app has added to a controller of ours. It may take a file or a raw body. */
  readIfJson(request: PasskeyRequest, response: PasskeyResponse): Promise<void> {
    return this.readOnExpress('json', request, response);
  }

  private async readOnExpress(
    as: 'text' | 'json',
    request: PasskeyRequest,
    response: PasskeyResponse,
  ) {
    const adapter = this.host.httpAdapter;
    if (adapter?.getType() !== 'express' || !isUnread(request)) return;
    if (!this.parsers.has(as))
      this.parsers.set(as, parserOf(adapter, as, as === 'text' ? { type: () => true } : {}));
    await promisify(this.parsers.get(as)!)(request, response).catch((error: unknown) => {
      throw translate(error, response);
    });
  }
}

/** An older parser leaves `{}` for a body that it skips. A serverless host may hand one over ready-made. */
const isUnread = (request: PasskeyRequest): boolean =>
  Reflect.get(request, 'readableEnded') === false && !hasContent(request.body);

const hasContent = (body: unknown): boolean =>
  ArrayBuffer.isView(body) ? body.byteLength > 0 : Object.keys(body ?? {}).length > 0;

/** `fetch` labels a string as plain text, so JSON is taken under any type. Other content is ignored. */
function parsed(body: unknown, isJsonType: boolean): unknown {
  const text = ArrayBuffer.isView(body) ? new TextDecoder().decode(body as Uint8Array) : body;
  if (typeof text === 'object') return text;
  if (text === undefined || text === '') return undefined;
  if (Buffer.byteLength(String(text)) > MAX_BODY_BYTES) throw unreadableBody(413);
  try {
    const value: unknown = JSON.parse(String(text).trim());
    if (typeof value === 'object') return value;
  } catch {
    // The parser's message can quote the body.
  }
  if (isJsonType) throw unreadableBody(400);
  return undefined;
}
