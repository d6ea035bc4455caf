import { SetMetadata, type CustomDecorator, type ExecutionContext } from '@nestjs/common';

export const IS_PUBLIC = 'passkeys:public';

/** Lets anyone through `PasskeyAuthGuard` on this route or controller. */
export const Public = (): CustomDecorator => SetMetadata(IS_PUBLIC, true);

export const isPublic = (context: ExecutionContext): boolean =>
  metadataOf(context, IS_PUBLIC) === true;

/** What a decorator set on the handler, or else on its class. */
export const metadataOf = <T>(context: ExecutionContext, key: string): T | undefined =>
  Reflect.getMetadata(key, context.getHandler()) ?? Reflect.getMetadata(key, context.getClass());

/** What `@UseGuards()` lists on a handler or a class. */
export const guardsOf = (target: object): unknown[] =>
  Reflect.getMetadata('__guards__', target) ?? [];
