import type { ApiConnection } from '../api-connection.js';
import type { PasskeyCreationJson } from '../authenticator.types.js';
import type { LinkCalls } from '../calls.types.js';
import { PasskeyError } from '../passkey.error.js';
import { begin } from '../prompts/run-ceremony.js';

/** Our stored tokens have a fixed shape, so one is found whatever a mail program has put around it. */
export const tokenIn = (text: string): string => /pkt_[\w-]{43}/.exec(text)?.[0] ?? text;

export function linkCalls(api: ApiConnection): LinkCalls {
  async function nameOf(kind: string, body: object): Promise<string> {
    if (kind === 'confirm') return api.field('address', 'POST', 'email/check', { body });
    const path = kind === 'sign-up' ? 'register' : 'enroll';
    const { publicKey } = await begin(api, { path, begin: body, expect: [] });
    return (publicKey as PasskeyCreationJson).user.name;
  }

  return {
    async checkLink({ kind, token }) {
      try {
        return { name: await nameOf(kind, { token: tokenIn(token) }) };
      } catch (cause) {
        if ((cause as PasskeyError).field !== 'token') throw cause;
        throw new PasskeyError('token_invalid', { cause });
      }
    },
  };
}
