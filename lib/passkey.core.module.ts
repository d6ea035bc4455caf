import {
  Module,
  type DynamicModule,
  type ModuleMetadata,
  type NestModule,
  type OnModuleInit,
  type Provider,
} from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { AccountStates } from './account/account-states.js';
import { AccountChanges } from './account/change.js';
import { Endings } from './account/endings.js';
import { OwedCalls } from './account/owed-calls.js';
import { PortReview } from './account/port-review.js';
import { Revocations } from './account/revocations.js';
import { SessionSourceRef } from './account/session-source.js';
import { CEREMONY_PROVIDERS } from './ceremony/ceremony.providers.js';
import { EventPublisher } from './events/event-publisher.js';
import { LinkCheck } from './flows/enrollment/link-check.js';
import { PasswordProof } from './flows/reauthentication/password-proof.js';
import { ReauthenticationMethods } from './flows/reauthentication/reauthentication.methods.js';
import { ReauthenticationTokens } from './flows/reauthentication/reauthentication.tokens.js';
import { RecentProof } from './flows/reauthentication/recent-proof.js';
import { SignUpTokens } from './flows/registration/sign-up.tokens.js';
import { Gateways } from './host/calls/gateways.js';
import { NestCheck } from './host/calls/nest-check.js';
import { Resolvers } from './host/calls/resolvers.js';
import { reportCopies } from './host/copies.js';
import { RelyingParties } from './http/relying-parties.js';
import { ConfigurationError } from './model/configuration.error.js';
import { RateLimiter } from './rate-limit/rate-limiter.js';
import { SessionReader } from './sessions/session-reader.js';
import { SessionsPortRef } from './sessions/sessions-port.ref.js';
import { SignIn } from './sessions/sign-in.js';
import { TrackedSessions } from './sessions/tracked-sessions.js';
import { STORAGE_PROVIDERS } from './storage/storage.providers.js';
import { Addresses } from './users/addresses.js';
import { Owners } from './users/owners.js';
import { Signals } from './users/signals.js';
import { UserDirectory } from './users/user-directory.js';

/**
 * What the flows, the guards and the optional modules share. It is always global, so that a guard
 * works in any module. None of its tokens is exported from the package.
 */
@Module({})
export class PasskeyCoreModule implements NestModule, OnModuleInit {
  static with(
    configured: Provider[],
    imports: NonNullable<ModuleMetadata['imports']>,
  ): DynamicModule {
    const providers = [
      ...configured,
      ...STORAGE_PROVIDERS,
      ...CEREMONY_PROVIDERS,
      AccountChanges,
      AccountStates,
      Addresses,
      Endings,
      EventPublisher,
      Gateways,
      LinkCheck,
      NestCheck,
      OwedCalls,
      Owners,
      PasswordProof,
      RateLimiter,
      ReauthenticationMethods,
      ReauthenticationTokens,
      RecentProof,
      RelyingParties,
      Resolvers,
      Revocations,
      PortReview,
      SessionReader,
      SessionSourceRef,
      SessionsPortRef,
      Signals,
      SignIn,
      SignUpTokens,
      TrackedSessions,
      UserDirectory,
    ];
    return {
      module: PasskeyCoreModule,
      global: true,
      imports,
      providers,
      exports: providers,
    };
  }

  constructor(
    modules: ModulesContainer,
    private readonly resolvers: Resolvers,
    private readonly users: UserDirectory,
    private readonly sessions: SessionsPortRef,
  ) {
    if ([...modules.values()].filter(({ metatype }) => metatype === PasskeyCoreModule).length > 1) {
      throw new ConfigurationError(
        'PasskeyModule',
        'is set up twice. Call forRoot() once; for many domains use `relyingParty`.',
      );
    }
  }

  /** Nest calls this just before it adds the routes. */
  configure(): void {
    this.resolvers.prepare();
  }

  onModuleInit(): void {
    reportCopies();
    checkPort('users', () => this.users.port, ['findById', 'findByUsername', 'describe']);
    checkPort('sessions', () => this.sessions.port, ['start', 'read']);
  }
}

function checkPort<Port>(
  option: string,
  portOf: () => Port,
  required: (keyof Port & string)[],
): void {
  let port: Port;
  try {
    port = portOf();
  } catch {
    throw new ConfigurationError(
      option,
      'must be a singleton: it and its dependencies cannot be request-scoped.',
    );
  }
  const missing = required.find((method) => typeof port[method] !== 'function');
  if (missing) throw new ConfigurationError(option, `must implement ${missing}().`);
}
