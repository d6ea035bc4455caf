/** A mistake in how the app sets the module up. The message names the option and the fix. */
export class ConfigurationError extends Error {
  override readonly name = 'PasskeyConfigurationError';

  constructor(option: string, problem: string) {
    super(`nestjs-passkeys: \`${option}\` ${problem}`);
  }
}
