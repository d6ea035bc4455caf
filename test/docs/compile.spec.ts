import { relative } from 'node:path';
import ts from 'typescript';
import { PAGES, ROOT, writeBlocks } from './code-blocks.js';

it('every TypeScript block of the docs compiles against the built package', () => {
  const files = PAGES.flatMap((page) => writeBlocks(page, 'compile').files);
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      target: 'es2022',
      module: 'preserve',
      moduleDetection: 'force',
      types: ['node'],
      strict: true,
      skipLibCheck: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      isolatedModules: true,
      noEmit: true,
      paths: {
        '@prisma/client': ['./test/layers/node_modules/.generated/postgres/client'],
        '@prisma/adapter-pg': ['./test/layers/node_modules/@prisma/adapter-pg'],
        '@nestjs/mongoose': ['./test/layers/node_modules/@nestjs/mongoose'],
        mongoose: ['./test/layers/node_modules/mongoose'],
        '@mikro-orm/*': ['./test/layers/node_modules/@mikro-orm/*'],
      },
    },
    ROOT,
  );
  const problems = ts
    .getPreEmitDiagnostics(ts.createProgram(files, options))
    .map(({ file, messageText }) => {
      return `${file && relative(__dirname, file.fileName)}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    });
  expect(files.length).toBeGreaterThan(PAGES.length);
  expect(problems).toEqual([]);
}, 180_000);
