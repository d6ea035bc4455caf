import type { Operation } from '../openapi/documented.decorator.js';
import { string } from '../openapi/schema.builder.js';

export const GET_CLIENT_SCRIPT: Operation = {
  summary: 'Get the browser client',
  access: 'open',
  parameters: [
    {
      name: 'lang',
      in: 'query',
      required: false,
      description: 'Gives the translation that the elements load for this language instead.',
      schema: string(),
    },
  ],
  answer: {
    status: 200,
    description: 'An ES module that exports the client and defines the elements.',
    content: { 'text/javascript': { schema: string() } },
  },
};
