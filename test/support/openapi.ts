import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import Ajv from 'ajv';

/** Makes listed properties the only ones, so that a field that the document lacks is noticed. */
const closed = (key, schema) =>
  schema?.properties && key !== '1' ? { additionalProperties: false, ...schema } : schema;

/** An app's OpenAPI document, and a way to hold real exchanges against it. */
export function openApiOf(nest) {
  const document: any = SwaggerModule.createDocument(nest, new DocumentBuilder().build());
  const operations = Object.entries(document.paths)
    .filter(([path]) => path.includes('/passkeys/'))
    .flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => ({
        ...operation,
        route: `${method.toUpperCase()} ${path.split('/passkeys/')[1]}`,
      })),
    );
  const ajv = new Ajv({ strict: false, validateFormats: false });
  const validators = new Map();

  function faultsIn(value, schema) {
    if (!validators.has(schema)) {
      const whole = JSON.stringify({ ...schema, components: document.components }, closed);
      validators.set(schema, ajv.compile(JSON.parse(whole)));
    }
    const validate = validators.get(schema);
    return validate(value) ? [] : validate.errors.map((error) => JSON.stringify(error));
  }

  /** `path` is under `/passkeys/`. Says which route it is, and where it departs from the document. */
  function check(method, path, sent, { status, type, body, text }) {
    const asked = `${method.toUpperCase()} ${path.split('?')[0]}`;
    const operation =
      operations.find(({ route }) => route === asked) ??
      operations.find(({ route }) => RegExp(`^${route.replace('{id}', '[^/]+')}$`).test(asked));
    const response = operation?.responses[status];
    if (!response)
      return { route: operation?.route, faults: [`${asked}: ${status} is not listed`] };
    const answer = response.content?.[type]?.schema;
    const request = status < 300 && operation.requestBody?.content['application/json'].schema;
    const faults = [
      ...(answer ? faultsIn(type === 'application/json' ? body : text, answer) : []),
      ...(!answer && text ? ['the body is not described'] : []),
      ...(request ? faultsIn(sent ?? {}, request) : []),
    ];
    return {
      route: operation.route,
      faults: faults.map((fault) => `${asked} ${status}: ${fault}`),
    };
  }

  return { document, operations, check };
}
