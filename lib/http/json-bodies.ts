import { promisify } from 'node:util';
import { Injectable } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { jsonParserOf, type BodyParser } from '../host/express-middleware.js';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { translate } from './unreadable-requests.js';

/** Reads the JSON of a request to our routes, in an Express app that has `bodyParser: false`. */
@Injectable()
export class JsonBodies {
  private parser?: BodyParser;

  constructor(private readonly host: HttpAdapterHost) {}

  async read(request: PasskeyRequest, response: PasskeyResponse): Promise<void> {
    if (this.host.httpAdapter?.getType() !== 'express' || !isUnread(request)) return;
    this.parser ??= jsonParserOf(this.host.httpAdapter);
    await promisify(this.parser)(request, response).catch((error: unknown) => {
      throw translate(error, response);
    });
  }
}

/** An older parser leaves `{}` for a body that it skips. A serverless host may hand one over ready-made. */
const isUnread = (request: PasskeyRequest): boolean =>
  Reflect.get(request, 'readableEnded') === false && Object.keys(request.body ?? {}).length === 0;
