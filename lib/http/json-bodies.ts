import { promisify } from 'node:util';
import { Inject, Injectable, Optional } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { PasskeyRequest, PasskeyResponse } from '../model/http.types.js';
import { translate } from './unreadable-requests.js';

type Parser = (request: object, response: object, next: (error?: unknown) => void) => void;

/** Reads the JSON of a request to our routes, in an Express app that has `bodyParser: false`. */
@Injectable()
export class JsonBodies {
  private parser?: Parser;

  constructor(@Optional() @Inject(HttpAdapterHost) private readonly host?: HttpAdapterHost) {}

  async read(request: PasskeyRequest, response: PasskeyResponse): Promise<void> {
    if (this.host?.httpAdapter?.getType() !== 'express' || !isUnread(request)) return;
    this.parser ??= parserOf(this.host.httpAdapter);
    await promisify(this.parser)(request, response).catch((error: unknown) => {
      throw translate(error, response);
    });
  }
}

/** An older parser leaves `{}` for a body that it skips. A serverless host may hand one over ready-made. */
const isUnread = (request: PasskeyRequest): boolean =>
  Reflect.get(request, 'readableEnded') === false && Object.keys(request.body ?? {}).length === 0;

/** The parser that Nest would have added, taken from the adapter so that we need not load Express. */
function parserOf(adapter: object): Parser {
  let parser!: Parser;
  const use = (middleware: Parser) => (parser = middleware);
  Object.create(adapter, { use: { value: use } }).useBodyParser('json', false);
  return parser;
}
