import passportCustom from 'passport-custom';

/**
 * passport-custom's strategy, under a type that does not need @types/express in the app.
 *
 * Passport keeps one list of strategies for the whole process. So each guard of ours passes its own
 * app's service in the options, and two apps in one process cannot answer for each other.
 */
export const CustomStrategy = passportCustom as unknown as new (
  options: { passOptionsToCallback: true },
  verify: (...args: unknown[]) => void,
) => object;
