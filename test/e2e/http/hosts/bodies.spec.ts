// Whatever has read the body, or has not, our routes give the same answers.
import { request as httpRequest } from 'node:http';
import { text } from 'node:stream/consumers';
import { Controller, Post, Req, VersioningType, Module } from '@nestjs/common';
import express from 'express';
import serverless from 'serverless-http';
import { useApp, withApp } from '../../../support/app.js';
import { cookieOf } from '../../../support/visitor.js';

const JSON_TYPE = 'application/json';
const ADA = '{"username":"ada"}';
const ANY = { type: () => true };
const UNPARSED = { appOptions: { bodyParser: false } };

@Controller('echo')
class EchoController {
  @Post() echo(@Req() { body }) {
    return { isBuffer: Buffer.isBuffer(body), isString: typeof body === 'string' };
  }
}

function overHttp(app, { method, path, headers, body }): Promise<[number, string]> {
  const length = body !== undefined && !headers['transfer-encoding'];
  const all = { ...headers, ...(length && { 'content-length': Buffer.byteLength(body) }) };
  return new Promise((resolve, reject) => {
    httpRequest(app.url + path, { method, headers: all }, async (answer) =>
      resolve([answer.statusCode, await text(answer)]),
    )
      .on('error', reject)
      .end(body);
  });
}

/** As API Gateway hands a request to a Lambda. */
async function asLambda(app, { method, path, headers, body }): Promise<[number, string]> {
  const handler = serverless(app.nest.getHttpAdapter().getInstance());
  const requestContext = { identity: { sourceIp: '192.0.2.1' } };
  const event = {
    httpMethod: method,
    path,
    headers,
    body: body?.toString() ?? null,
    requestContext,
  };
  const answer: any = await handler(event, {});
  return [answer.statusCode, answer.body];
}

const using = (parser) => ({ ...UNPARSED, configure: (nest) => nest.use(parser) });
const parsingAs = (parseAs) => (nest) =>
  nest
    .getHttpAdapter()
    .getInstance()
    .addContentTypeParser('*', { parseAs }, (_, body, done) => done(null, body));

describe.each<[string, object, typeof overHttp?]>([
  ['Express', { http: 'express' }],
  ['Express with no parser', UNPARSED],
  ['express.raw()', using(express.raw(ANY))],
  ['express.text()', using(express.text(ANY))],
  ['serverless-http', {}, asLambda],
  ['serverless-http with no parser', UNPARSED, asLambda],
  ['Fastify', { http: 'fastify' }],
  ['Fastify with a parser of Buffers', { http: 'fastify', configure: parsingAs('buffer') }],
])('%s', (_, extra, transport = overHttp) => {
  const app = useApp({}, { controllers: [EchoController], ...extra });

  async function send(method, path, type, body, headers = {}) {
    const all = { ...headers, ...(type && { 'content-type': type }) };
    const [status, answer] = await transport(app, { method, path, headers: all, body });
    const json = answer ? JSON.parse(answer) : {};
    return { json, outcome: [status, json.errorCode].filter(Boolean).join(' ') };
  }

  it('refuses broken JSON on a route that has a parameter in its path', async () => {
    const headers = cookieOf(await app.member());
    const answer = await send('PATCH', '/passkeys/credentials/1', JSON_TYPE, '{', headers);
    expect(answer.outcome).toBe('400 invalid_request');
  });

  it.each([
    [undefined, undefined],
    [JSON_TYPE, undefined],
    [JSON_TYPE, ''],
    [`${JSON_TYPE}; charset=utf-8`, ''],
    [JSON_TYPE, '{}'],
    ['text/plain', ''],
    ['application/x-www-form-urlencoded', ''],
    ['application/octet-stream', Buffer.of(0xff, 0xfe, 0xc8)],
  ])('signs out and begins a sign-in with the type %s and the body %j', async (type, body) => {
    const member = await app.member();

    const ended = await send('DELETE', '/passkeys/session', type, body, cookieOf(member));
    const begun = await send('POST', '/passkeys/authenticate/challenge', type, body);

    expect([ended.outcome, begun.outcome]).toEqual(['204', '200']);
    expect(await member.isSignedIn()).toBe(false);
  });

  it.each([JSON_TYPE, 'Application/JSON; charset=UTF-8', 'text/plain;charset=UTF-8', undefined])(
    'reads JSON that is sent as %s',
    async (type) => {
      const { json } = await send('POST', '/passkeys/register/challenge', type, ADA);
      expect(json.publicKey.user.name).toBe('ada');
    },
  );

  it.each([
    ['broken JSON', '{"username":', '400 invalid_request'],
    ['a string', '"ada"', '400 invalid_request'],
    ['JSON that was encoded twice', JSON.stringify(ADA), '400 invalid_request'],
    ['a number', '1', '400 invalid_request'],
    ['an empty string', '""', '400 invalid_request'],
    ['a list', '[]', '400 invalid_request'],
    ['too much', `{"a":"${'a'.repeat(200_000)}"}`, '413 invalid_request'],
  ])('refuses %s', async (_name, body, expected) => {
    expect((await send('POST', '/passkeys/authenticate/challenge', JSON_TYPE, body)).outcome).toBe(
      expected,
    );
  });
});

describe("the app's own routes", () => {
  const raw = useApp({}, { controllers: [EchoController], ...using(express.raw(ANY)) });
  const fastify = useApp({}, { controllers: [EchoController], http: 'fastify' });
  const post = (app, body) =>
    overHttp(app, { method: 'POST', path: '/echo', headers: { 'content-type': JSON_TYPE }, body });

  it("keep their Buffers, and Fastify's refusal of an empty body", async () => {
    expect(await post(raw, ADA)).toEqual([201, '{"isBuffer":true,"isString":false}']);
    expect(await post(fastify, '')).toEqual([400, expect.stringContaining('cannot be empty')]);
  });
});

it.each(['express', 'fastify'])(
  "on %s, the app's route at a path of ours, under another version, gets its body untouched",
  (http) => {
    @Controller({ path: 'passkeys/register', version: '2' })
    class NextController extends EchoController {}
    @Module({ controllers: [NextController] })
    class NextModule {}
    const configure = (nest) => nest.enableVersioning({ type: VersioningType.HEADER, header: 'v' });
    return withApp({ version: '1' }, { http, imports: [NextModule], configure }, async (app) => {
      const request = { method: 'POST', path: '/passkeys/register', body: 'a'.repeat(200_000) };
      const statusAt = async (v) =>
        (await overHttp(app, { ...request, headers: { v, 'content-type': 'text/plain' } }))[0];
      expect([await statusAt('2'), await statusAt('1')]).toEqual([201, 413]);
    });
  },
);
