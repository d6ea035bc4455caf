import { applyDecorators, Controller, Res, SerializeOptions, UseGuards } from '@nestjs/common';
import { Preparation } from './preparation.js';

/**
 * A controller of ours. It gets its path when it is mounted. Handlers read `request.body` and not
 * `@Body()`, whose global pipes may refuse fields that browsers add, or answer with no error code.
 */
export const PasskeyRoutes = (): ClassDecorator =>
  applyDecorators(
    Controller(),
    UseGuards(Preparation),
    // An app's serializer may exclude whatever has no @Expose(), which would empty our answers.
    SerializeOptions({ strategy: 'exposeAll' }),
  );

/** The framework's response, while Nest still sends what the handler returns. */
export const Reply = (): ParameterDecorator => Res({ passthrough: true });
