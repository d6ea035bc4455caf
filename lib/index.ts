export { PasskeyModule } from './passkey.module.js';
export { PasskeyService } from './passkey.service.js';
export type {
  PasskeyControllers,
  PasskeyModuleAsyncOptions,
  PasskeyModuleOptions,
} from './passkey.wiring.js';

export { PasskeyRegistrationController } from './registration/registration.controller.js';
export type { PasskeySignUpInput } from './registration/registration.dto.js';
export { PasskeyRegistrationService } from './registration/registration.service.js';

export { PasskeyAuthenticationController } from './authentication/authentication.controller.js';
export {
  PasskeyAuthenticationService,
  type PasskeyVerified,
} from './authentication/authentication.service.js';
export { PasskeyStrategy } from './authentication/passkey.strategy.js';
export { PasskeySignInGuard } from './authentication/sign-in.guard.js';

export { PasskeyReauthGuard, Reauthenticate } from './reauthentication/reauth.guard.js';
export { PasskeyReauthenticationController } from './reauthentication/reauthentication.controller.js';
export { PasskeyReauthenticationService } from './reauthentication/reauthentication.service.js';

export { PasskeyCredentialsController } from './credentials/credentials.controller.js';
export type { PasskeyAddInput } from './credentials/credentials.dto.js';
export { PasskeyCredentialsService } from './credentials/credentials.service.js';
export type { PasskeyImport } from './credentials/import.dto.js';
export type { PasskeyImported } from './credentials/importer.js';

export { PasskeyEnrollmentController } from './enrollment/enrollment.controller.js';
export { PasskeyEnrollmentService } from './enrollment/enrollment.service.js';
export type { PasskeyEnrollmentOptions } from './enrollment/enrollment.tokens.js';

export { PasskeySecondFactorController } from './second-factor/second-factor.controller.js';
export {
  PasskeySecondFactorService,
  type PasskeySecondFactorVerified,
} from './second-factor/second-factor.service.js';
export type { PasskeySecondFactorOptions } from './second-factor/second-factor.tokens.js';

export { PasskeyRecoveryController } from './recovery/recovery.controller.js';
export { PasskeyRecoveryModule } from './recovery/recovery.module.js';
export type { PasskeyRecoveryOptions } from './recovery/recovery.options.js';
export { PasskeyRecoveryService } from './recovery/recovery.service.js';

export { ApprovalId, RequireApproval } from './approvals/approval.decorators.js';
export { PasskeyApprovalGuard } from './approvals/approval.guard.js';
export type {
  PasskeyApproval,
  PasskeyApprovalContent,
  PasskeyApprovalEvidence,
  PasskeyApprovalRule,
} from './approvals/approval.types.js';
export { PasskeyApprovalsController } from './approvals/approvals.controller.js';
export { PasskeyApprovals } from './approvals/approvals.js';
export { PasskeyApprovalsModule } from './approvals/approvals.module.js';
export type { PasskeyApprovalsOptions } from './approvals/approvals.options.js';
export { PasskeyApprovalsService } from './approvals/approvals.service.js';
export { verifyApprovalEvidence } from './approvals/verify-evidence.js';

export { PasskeyUsers, type PasskeyEnrolled, type PasskeyNewUser } from './users/users.port.js';

export { PasskeyAuthGuard } from './sessions/auth.guard.js';
export { CurrentSession, CurrentUser } from './sessions/current.decorators.js';
export { PasskeySessionController } from './sessions/session.controller.js';
export { PasskeySessionService, type PasskeySessionAnswer } from './sessions/session.service.js';
export { PasskeySessionStrategy } from './sessions/session.strategy.js';
export {
  PasskeySessions,
  type PasskeySession,
  type PasskeySessionRecord,
  type PasskeySessionsToEnd,
  type PasskeySignIn,
} from './sessions/sessions.port.js';

export type { PasskeyAttestationReason } from './ceremony/attestation/refusal.js';
export type {
  PasskeyCreationChallenge,
  PasskeyRequestChallenge,
} from './ceremony/ceremony.types.js';
export { PASSKEY_ENTITIES, PASSKEY_MIGRATIONS } from './storage/schema.js';

export type { PasskeyErrorCode } from './errors/error-codes.js';
export { PasskeyException } from './errors/passkey.exception.js';
export { PasskeyEvent, type PasskeyEvents } from './events/passkey.events.js';
export type {
  Passkey,
  PasskeyAttestation,
  PasskeyDelivery,
  PasskeySignals,
  PasskeySignedIn,
  PasskeySignInMethod,
  PasskeyToken,
  PasskeyUsage,
  PasskeyUser,
} from './http/answer.types.js';
export type { PasskeyHttp, PasskeyRequest, PasskeyResponse } from './http/http.types.js';
export { Public } from './http/public.decorator.js';
export { PasskeyRateLimitGuard } from './http/rate-limit.guard.js';
export type { PasskeyAttestationOptions } from './options/attestation.options.js';
export type {
  PasskeyOptions,
  PasskeyOptionsFactory,
  PasskeyRelyingParty,
} from './options/options.types.js';
export type { PasskeyScope } from './options/relying-parties.js';
