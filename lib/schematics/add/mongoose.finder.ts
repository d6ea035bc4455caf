import type { AppProject } from '../app.project.js';
import { SourceEditor } from '../source.editor.js';
import type { Entry } from './entry.js';

const MONGOOSE_SETUP = /\bMongooseModule\s*\.forRoot(Async)?\b/;

/** The token of the app's one Mongoose connection. It never picks one of several. */
export function mongooseConnection(project: AppProject): Entry | undefined {
  const [found, ...others] = project.sourcesWith(MONGOOSE_SETUP).flatMap((path) => {
    const editor = new SourceEditor(project, path);
    const calls = editor.all(editor.ts.isCallExpression);
    return calls
      .filter((call) => MONGOOSE_SETUP.test(call.expression.getText()))
      .map((call) => ({ editor, call }));
  });
  if (!found || others.length > 0) return undefined;
  const { editor, call } = found;
  const given = call.arguments[call.expression.getText().endsWith('Async') ? 0 : 1];
  const options = editor.asObject(given);
  const name = options && editor.property(options, 'connectionName');
  // Options that cannot be read here name a connection only if the app does so somewhere.
  const mayBeNamed = given && !options && project.sourcesWith(/\bconnectionName\b/).length > 0;
  if (mayBeNamed || (name && !editor.ts.isStringLiteralLike(name))) return undefined;
  return {
    code: `getConnectionToken(${name?.getText() ?? ''})`,
    imports: { getConnectionToken: '@nestjs/mongoose' },
  };
}
