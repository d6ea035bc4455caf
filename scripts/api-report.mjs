// Compares the declarations in dist with the reports in api/. With --update, rewrites the reports.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import ts from 'typescript';

const ENTRY_POINTS = {
  'nestjs-passkeys': resolve('dist/esm/index.d.ts'),
  browser: resolve('dist/esm/browser/index.d.ts'),
  databases: resolve('dist/esm/databases/index.d.ts'),
  testing: resolve('dist/esm/testing/index.d.ts'),
};
const isUpdate = process.argv.includes('--update');
const scratch = mkdtempSync(join(tmpdir(), 'passkeys-api-'));
const quiet = { logLevel: 'none', addToApiReportFile: false };

const configOf = (name) =>
  ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: ENTRY_POINTS[name],
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: {
            module: 'nodenext',
            target: 'es2023',
            types: ['node'],
            strict: true,
            skipLibCheck: true,
          },
          files: Object.values(ENTRY_POINTS),
        },
      },
      // A type that a public signature reaches is public too, exported or not.
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve('api'),
        reportTempFolder: scratch,
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: quiet },
        tsdocMessageReporting: { default: quiet },
      },
    },
  });

/** The lines of a report that use the type `any`. */
function linesWithAny(report) {
  const code = /```ts\n([^]*)```/.exec(report)[1];
  const file = ts.createSourceFile('report.d.ts', code, ts.ScriptTarget.Latest, true);
  const lines = [];
  (function visit(node) {
    // TypeScript's name for the type of a mixin that a class extends. Those are Nest's own.
    if (ts.isVariableDeclaration(node) && node.name.getText().endsWith('_base')) return;
    if (node.kind === ts.SyntaxKind.AnyKeyword) {
      lines.push(code.split('\n')[file.getLineAndCharacterOfPosition(node.getStart()).line].trim());
    }
    ts.forEachChild(node, visit);
  })(file);
  return lines;
}

const names = Object.keys(ENTRY_POINTS);
const compilerState = CompilerState.create(configOf(names[0]));
const problems = [];
for (const name of names) {
  const { errorCount, apiReportChanged } = Extractor.invoke(configOf(name), {
    compilerState,
    localBuild: isUpdate,
    printApiReportDiff: !isUpdate,
    messageCallback(message) {
      message.handled =
        message.logLevel !== 'error' && message.messageId !== 'console-api-report-diff';
    },
  });
  const file = `${name}.api.md`;
  if (errorCount > 0) problems.push(`${name}: the declarations have errors.`);
  if (apiReportChanged && !isUpdate) {
    problems.push(
      `api/${file} is out of date. If the change is meant, run \`npm run api:update\`.`,
    );
  }
  for (const line of linesWithAny(readFileSync(join(scratch, file), 'utf8'))) {
    problems.push(`${name}: \`any\` in a public signature: ${line}`);
  }
}
rmSync(scratch, { recursive: true });
for (const problem of problems) console.error(problem);
process.exitCode = problems.length > 0 ? 1 : 0;
