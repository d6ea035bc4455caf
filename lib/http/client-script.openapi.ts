import { inQuery, type Operation } from '../openapi/documented.decorator.js';
import { string } from '../openapi/schema.builder.js';

export const GET_CLIENT_SCRIPT: Operation = {
  summary: 'Get the browser client',
  access: 'open',
  parameters: [
    inQuery(
      'lang',
      'Gives the translation that the elements load for this language instead.',
      string(),
    ),
  ],
  answer: {
    status: 200,
    description: 'An ES module that exports the client and defines the elements.',
    content: { 'text/javascript': { schema: string() } },
  },
};
