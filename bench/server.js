import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { ORIGIN } from './settings.js';

/** Starts servers/<name>.js in a process of its own. `cleanup` collects what ends it. */
export async function startServer(name, database, cleanup, setup = '') {
  const child = fork(new URL(`servers/${name}.js`, import.meta.url), [setup], {
    env: { ...process.env, NODE_ENV: 'production', DATABASE_URL: database.url },
    execArgv: [...process.execArgv, '--expose-gc', '--no-warnings'],
  });
  const agent = new Agent({ keepAlive: true });
  const exited = once(child, 'exit');
  const nextMessage = async () => {
    const died = exited.then(() => Promise.reject(new Error(`The ${name} server exited.`)));
    return (await Promise.race([once(child, 'message'), died]))[0];
  };
  cleanup.push(async () => {
    agent.destroy();
    if (child.connected) child.disconnect();
    await exited;
  });
  const port = await nextMessage();

  return {
    /** The process's CPU time and queries so far, and its memory. */
    usage({ collectGarbage = false } = {}) {
      child.send({ collectGarbage });
      return nextMessage();
    },

    /** Throws on any status but `expected`, so that a refusal is never timed as a success. */
    async send(method, path, { body, cookie, expected = 200 } = {}) {
      const headers = {
        origin: ORIGIN,
        ...(cookie && { cookie }),
        ...(body && { 'content-type': 'application/json' }),
      };
      const outgoing = request({ host: '127.0.0.1', port, agent, method, path, headers });
      const [response] = await once(outgoing.end(body && JSON.stringify(body)), 'response');
      const answer = await text(response);
      if (response.statusCode !== expected) {
        throw new Error(`${name}: ${method} ${path} answered ${response.statusCode} ${answer}`);
      }
      return {
        body: answer && JSON.parse(answer),
        cookie: response.headers['set-cookie']?.map((line) => line.split(';')[0]).join('; '),
      };
    },
  };
}
